# Any OpenAI-compatible vision model, here on Ollama. It gets stills and the local transcript, but no sound.
model:
  engine: server
  vllm_base_url: http://localhost:11434/v1
  # Needed only when the server offers several models.
  model_path: qwen3-vl:8b-instruct
  media_format: images
  # Ollama does not state its context, and cuts longer prompts silently. Start it with OLLAMA_CONTEXT_LENGTH=16384.
  max_model_len: 16384

processing:
  max_frames: 16

temporal_index:
  max_frames_per_segment: 8
  max_parallel: 2
