# An autoscaling cluster on AWS. From the top of the checkout: ray up ray_cluster.yaml
# See docs/cluster.md.
cluster_name: dcast
max_workers: 16
upscaling_speed: 2.0
idle_timeout_minutes: 5

provider:
  type: aws
  region: us-west-2
  cache_stopped_nodes: false  # Spot instances cannot be stopped, only ended.

auth:
  ssh_user: ubuntu

# Ray and Python must be the same on every node; keep this in step with requirements.txt.
docker:
  image: rayproject/ray:2.61.0-py311-cpu
  container_name: dcast

# Ubuntu's own images come without Docker.
initialization_commands:
  - cloud-init status --wait || true
  - command -v docker || (sudo apt-get update && sudo apt-get install -y docker.io)
  - sudo usermod -aG docker $USER

head_node_type: head
available_node_types:
  head:
    # On demand, and with no CPU for cells: the driver lives here and must not be starved.
    resources: {CPU: 0}
    node_config:
      InstanceType: m6i.xlarge
      # The latest Ubuntu 24.04, in any region. Ray's own choice is Ubuntu 18.04.
      ImageId: &image resolve:ssm:/aws/service/canonical/ubuntu/server/24.04/stable/current/amd64/hvm/ebs-gp3/ami-id
      BlockDeviceMappings:
        - DeviceName: /dev/sda1
          Ebs: {VolumeSize: 256}
  spot_worker:
    min_workers: 0
    max_workers: 16
    resources: {CPU: 16}
    node_config:
      InstanceType: m6i.4xlarge
      ImageId: *image
      InstanceMarketOptions: {MarketType: spot}
      BlockDeviceMappings:
        - DeviceName: /dev/sda1
          Ebs: {VolumeSize: 256}

# Dependencies only: each job ships dcast itself, through jobs/runtime_env.yaml.
# Docker misses updates to a file that is mounted alone, so jobs/ has a copy of requirements.txt.
file_mounts:
  /tmp/dcast: jobs
setup_commands:
  - sudo apt-get update && sudo apt-get install -y libgomp1
  - pip install --no-cache-dir -r /tmp/dcast/requirements.txt

# Without the empty URL, `ray start` reports that reporting is off.
head_start_ray_commands:
  - ray stop
  - >-
    RAY_USAGE_STATS_REPORT_URL= ray start --head --port=6379 --object-manager-port=8076 --disable-usage-stats
    --autoscaling-config=~/ray_bootstrap_config.yaml
worker_start_ray_commands:
  - ray stop
  - >-
    RAY_USAGE_STATS_REPORT_URL= ray start --address=$RAY_HEAD_IP:6379
    --object-manager-port=8076 --disable-usage-stats
