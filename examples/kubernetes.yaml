# One server beside a bucket, reached by `kubectl port-forward`. See docs/install.md.
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: savescope
spec:
  # Never more: a server knows only its own writes.
  replicas: 1
  serviceName: savescope
  selector:
    matchLabels: { app: savescope }
  template:
    metadata:
      labels: { app: savescope }
    spec:
      # Give this account the role that reads the bucket, and writes where new savepoints go.
      serviceAccountName: savescope
      # Time for a running write to remove its files.
      terminationGracePeriodSeconds: 120
      securityContext: { runAsNonRoot: true, fsGroup: 1000, seccompProfile: { type: RuntimeDefault } }
      containers:
        - name: savescope
          image: savescope
          args: [serve, --host, 0.0.0.0, --port, "7878", --root, "s3://flink"]
          env:
            - name: SAVESCOPE_TOKEN
              valueFrom: { secretKeyRef: { name: savescope, key: token } }
            # Node counts the machine's cores, not the container's.
            - { name: SAVESCOPE_THREADS, value: "2" }
          resources:
            requests: { cpu: "2", memory: 2Gi }
            limits: { memory: 2Gi }
          readinessProbe:
            httpGet: { path: /api/health, port: 7878 }
          securityContext:
            { allowPrivilegeEscalation: false, readOnlyRootFilesystem: true, capabilities: { drop: [ALL] } }
          volumeMounts:
            - { name: state, mountPath: /state }
            - { name: scratch, mountPath: /tmp }
      volumes:
        - { name: scratch, emptyDir: {} }
  volumeClaimTemplates:
    - metadata: { name: state }
      spec:
        accessModes: [ReadWriteOnce]
        resources: { requests: { storage: 30Gi } }
