# A vision model on a laptop, here on Ollama. Start that with OLLAMA_CONTEXT_LENGTH=16384 or more.
model:
  engine: server
  vllm_base_url: http://localhost:11434/v1
  # Needed only when the server offers several models.
  model_path: qwen3-vl:8b-instruct
  media_format: images
  # For a server that does not state its context.
  max_model_len: 16384

processing:
  max_frames: 16

temporal_index:
  max_frames_per_segment: 8
  max_parallel: 2
