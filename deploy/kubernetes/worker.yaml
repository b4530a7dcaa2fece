apiVersion: apps/v1
kind: Deployment
metadata:
  name: worker
spec:
  replicas: 2
  selector:
    matchLabels: { app: worker }
  template:
    metadata:
      labels: { app: worker }
      annotations:
        prometheus.io/scrape: "true"
        prometheus.io/port: "9464"
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      # A worker gives the steps in flight 20 s, and then hands them over.
      terminationGracePeriodSeconds: 45
      securityContext:
        runAsNonRoot: true
        fsGroup: 1000
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: worker
          image: sonic
          args: [worker, --metrics-host=0.0.0.0, --metrics-port=9464, --config=/etc/sonic/sonic.yaml]
          envFrom:
            - configMapRef: { name: environment }
          env:
            - name: VLLM_API_KEY
              valueFrom:
                secretKeyRef: { name: keys, key: VLLM_API_KEY }
            - name: SONIC_REASONER_API_KEY
              valueFrom:
                secretKeyRef: { name: keys, key: SONIC_REASONER_API_KEY, optional: true }
            - name: SONIC_TRANSCRIBER_API_KEY
              valueFrom:
                secretKeyRef: { name: keys, key: SONIC_TRANSCRIBER_API_KEY, optional: true }
          ports:
            - { name: metrics, containerPort: 9464 }
          readinessProbe:
            httpGet: { path: /metrics, port: metrics }
            timeoutSeconds: 5
          livenessProbe:
            httpGet: { path: /metrics, port: metrics }
            initialDelaySeconds: 60
            timeoutSeconds: 10
            failureThreshold: 6
          resources:
            requests: { cpu: "4", memory: 6Gi }
            limits: { memory: 8Gi }
          securityContext:
            allowPrivilegeEscalation: false
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: data, mountPath: /data }
            - { name: media, mountPath: /media, readOnly: true }
            - { name: cache, mountPath: /cache }
            - { name: search-cache, mountPath: /data/cache }
            - { name: settings, mountPath: /etc/sonic, readOnly: true }
      volumes:
        - { name: data, persistentVolumeClaim: { claimName: data } }
        - { name: media, persistentVolumeClaim: { claimName: media, readOnly: true } }
        - { name: cache, emptyDir: {} }
        - { name: search-cache, emptyDir: {} }
        - { name: settings, configMap: { name: settings } }
