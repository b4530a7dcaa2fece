# Sonic's workers, web app and model server. Temporal is yours to bring. See docs/deployment.md.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: sonic

resources:
  - storage.yaml
  - vllm.yaml
  - worker.yaml
  - web.yaml
  - network.yaml

# Set newName to where you pushed each image.
images:
  - { name: sonic, newName: sonic, newTag: 1.1.0 }
  - { name: sonic-vllm, newName: sonic-vllm, newTag: 0.32.0 }

configMapGenerator:
  - name: settings
    files: [sonic.yaml]
  - name: environment
    literals:
      - TEMPORAL_ADDRESS=temporal-frontend.temporal:7233
      - TEMPORAL_NAMESPACE=default
      - VLLM_BASE_URL=http://vllm:8000/v1
      - SONIC_LOG_LEVEL=info
      - SONIC_TEMPORAL_UI=
      - OTEL_EXPORTER_OTLP_ENDPOINT=
