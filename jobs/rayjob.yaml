# A study on Kubernetes, with KubeRay: kubectl apply -f jobs/rayjob.yaml
# Set the image and the entrypoint first. See docs/cluster.md.
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: dcast-results
spec:
  accessModes: [ReadWriteOnce]  # Only the head reads datasets and writes results.
  resources:
    requests: {storage: 20Gi}
---
apiVersion: ray.io/v1
kind: RayJob
metadata:
  name: dcast-study
spec:
  entrypoint: dcast run quick --out /results/quick
  backoffLimit: 3  # Each retry gets a new cluster, and resumes from the saved cells.
  shutdownAfterJobFinishes: true
  rayClusterSpec:
    rayVersion: "2.61.0"  # As in requirements.txt.
    authOptions: {mode: token}
    headGroupSpec:
      rayStartParams:
        num-cpus: "0"  # No cells here: the driver must not be starved.
        object-store-memory: "2000000000"
      template:
        spec:
          securityContext: &user
            runAsNonRoot: true
            runAsUser: 1000
            runAsGroup: 1000
            fsGroup: 1000  # Makes the volume writable.
            seccompProfile: {type: RuntimeDefault}
          containers:
            - name: head
              image: &image dcast:study  # Built from jobs/Dockerfile, in a registry of yours.
              securityContext: &unprivileged
                allowPrivilegeEscalation: false
                capabilities: {drop: [ALL]}
              resources:
                requests: &head {cpu: "2", memory: 12Gi}
                limits: *head
              volumeMounts:
                - {name: results, mountPath: /results}
                - &shared-memory-mount {name: shared-memory, mountPath: /dev/shm}
          volumes:
            - name: results
              persistentVolumeClaim: {claimName: dcast-results}
            # Ray's object store needs more than a container's usual 64 MB.
            - &shared-memory
              name: shared-memory
              emptyDir: {medium: Memory, sizeLimit: 3Gi}
    workerGroupSpecs:
      - groupName: cells
        replicas: &pods 4
        minReplicas: *pods
        maxReplicas: *pods
        rayStartParams:
          num-cpus: "4"  # One cell at a time for each CPU below.
          object-store-memory: "2000000000"
        template:
          spec:
            securityContext: *user
            containers:
              - name: worker
                image: *image
                securityContext: *unprivileged
                resources:
                  requests: &worker {cpu: "4", memory: 12Gi}
                  limits: *worker
                volumeMounts: [*shared-memory-mount]
            volumes: [*shared-memory]
