apiVersion: apps/v1
kind: Deployment
metadata:
  name: web
spec:
  replicas: 1
  selector:
    matchLabels: { app: web }
  template:
    metadata:
      labels: { app: web }
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        fsGroup: 1000
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: web
          image: sonic
          args: [serve, --host=0.0.0.0, --port=8000, --config=/etc/sonic/sonic.yaml]
          envFrom:
            - configMapRef: { name: environment }
          env:
            - name: SONIC_API_KEY
              valueFrom:
                secretKeyRef: { name: keys, key: SONIC_API_KEY }
            - name: VLLM_API_KEY
              valueFrom:
                secretKeyRef: { name: keys, key: VLLM_API_KEY }
          ports:
            - { name: http, containerPort: 8000 }
          readinessProbe:
            httpGet: { path: /health, port: http }
            timeoutSeconds: 5
          resources:
            requests: { cpu: "1", memory: 1Gi }
            limits: { memory: 4Gi }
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
---
apiVersion: v1
kind: Service
metadata:
  name: web
spec:
  selector: { app: web }
  ports:
    - { name: http, port: 8000, targetPort: http }
