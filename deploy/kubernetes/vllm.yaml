apiVersion: apps/v1
kind: Deployment
metadata:
  name: vllm
spec:
  replicas: 1
  # The old pod holds the GPUs and the volume that the new one needs.
  strategy: { type: Recreate }
  selector:
    matchLabels: { app: vllm }
  template:
    metadata:
      labels: { app: vllm }
    spec:
      automountServiceAccountToken: false
      # The link to the "vllm" service would set VLLM_PORT, which vLLM reads as a setting of its own.
      enableServiceLinks: false
      tolerations:
        - { key: nvidia.com/gpu, operator: Exists, effect: NoSchedule }
      containers:
        - name: vllm
          image: sonic-vllm
          args:
            - Qwen/Qwen3-Omni-30B-A3B-Instruct
            - --host=0.0.0.0
            - --port=8000
            - --tensor-parallel-size=4
            - --gpu-memory-utilization=0.85
            - --max-model-len=65536
            - --max-num-seqs=16
            - --limit-mm-per-prompt={"image":32,"video":5,"audio":1}
            - --chat-template-content-format=openai
            - --structured-outputs-config={"backend":"guidance","disable_any_whitespace":true}
            - --enable-prefix-caching
            - --enable-prompt-tokens-details
            # Set it to qwen3 for a Thinking model, and for no other.
            - --reasoning-parser=
          env:
            - name: VLLM_API_KEY
              valueFrom:
                secretKeyRef: { name: keys, key: VLLM_API_KEY }
            - name: HF_TOKEN
              valueFrom:
                secretKeyRef: { name: keys, key: HF_TOKEN, optional: true }
          ports:
            - { name: http, containerPort: 8000 }
          # An hour, since the first start downloads the weights.
          startupProbe:
            httpGet: { path: /health, port: http }
            failureThreshold: 360
          readinessProbe:
            httpGet: { path: /health, port: http }
            timeoutSeconds: 10
          livenessProbe:
            httpGet: { path: /health, port: http }
            timeoutSeconds: 10
            failureThreshold: 6
          resources:
            requests: { cpu: "8", memory: 96Gi }
            limits: { nvidia.com/gpu: "4" }
          volumeMounts:
            - { name: models, mountPath: /root/.cache }
            - { name: shared-memory, mountPath: /dev/shm }
      volumes:
        - { name: models, persistentVolumeClaim: { claimName: models } }
        - { name: shared-memory, emptyDir: { medium: Memory, sizeLimit: 16Gi } }
---
apiVersion: v1
kind: Service
metadata:
  name: vllm
spec:
  selector: { app: vllm }
  ports:
    - { name: http, port: 8000, targetPort: http }
