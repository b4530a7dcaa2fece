# Sonic's settings, under Compose and Kubernetes alike. configs/agent_config.yaml lists them all.
model:
  engine: server

temporal_index:
  # For each worker. Two workers fill the 16 requests that vLLM decodes at once.
  max_parallel: 8

server:
  media_folders: [/media]
  # The media are mounted read-only. This is on the volume that the web app and the workers share.
  output_folder: /data/outputs
  # Add each name under which people reach the web app. Addresses and localhost need no entry.
  allowed_hosts: [web]
  # Add the address or range of your proxy or Ingress, so that each client gets a rate limit of its own.
  trusted_proxies: []
