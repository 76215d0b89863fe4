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

head_node_type: head
available_node_types:
  head:
    # On demand, and with no CPU for cells: the driver lives here and must not be starved.
    resources: {CPU: 0}
    node_config:
      InstanceType: m6i.xlarge
      BlockDeviceMappings:
        - DeviceName: /dev/sda1
          Ebs: {VolumeSize: 150}
  spot_worker:
    min_workers: 0
    max_workers: 16
    resources: {CPU: 16}
    node_config:
      InstanceType: m6i.4xlarge
      InstanceMarketOptions: {MarketType: spot}
      BlockDeviceMappings:
        - DeviceName: /dev/sda1
          Ebs: {VolumeSize: 150}

# Dependencies only: each job ships dcast itself, through jobs/runtime_env.yaml.
file_mounts:
  /tmp/dcast/requirements.txt: requirements.txt
setup_commands:
  - sudo apt-get update && sudo apt-get install -y libgomp1
  - pip install --no-cache-dir -r /tmp/dcast/requirements.txt

head_start_ray_commands:
  - ray stop
  - >-
    ray start --head --port=6379 --object-manager-port=8076 --disable-usage-stats
    --autoscaling-config=~/ray_bootstrap_config.yaml
worker_start_ray_commands:
  - ray stop
  - ray start --address=$RAY_HEAD_IP:6379 --object-manager-port=8076 --disable-usage-stats
