# Sonic's settings, under Compose and Kubernetes alike. configs/agent_config.yaml lists them all.
model:
  engine: server

temporal_index:
  # For each worker. Two workers fill the 16 requests that vLLM decodes at once.
  max_parallel: 8

server:
  media_folders: [/media]
  # Add each name under which people reach the web app. Addresses and localhost need no entry.
  allowed_hosts: [web]
