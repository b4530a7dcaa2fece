# Metrics and some of vLLM's routes need no key, so only this namespace and "monitoring" may reach them.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: keyless
spec:
  podSelector:
    matchExpressions:
      - { key: app, operator: In, values: [vllm, worker] }
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector: {}
        - namespaceSelector:
            matchLabels: { kubernetes.io/metadata.name: monitoring }
