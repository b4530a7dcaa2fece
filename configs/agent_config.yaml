# Every setting, at its default. Copy what you want to change into a file of your own and pass it with --config.
# An empty string means "not set". Times may be written as 90, 1:30, 1m30s or 7d.

model:
  engine: auto # server if a URL is set, embedded if vllm is installed beside a GPU, and otherwise local
  vllm_base_url: "" # one URL, or several with commas; VLLM_BASE_URL overrules it
  model_path: Qwen/Qwen3-Omni-30B-A3B-Instruct # a server that offers one model is used whatever its name
  media_format: auto # finds out what the server takes; or video (with sound), images or text
  use_thinking: false # switches thinking on, and leaves room for it
  max_model_len: 65536 # your own server's figure overrules it; a hosted service's can only lower it
  wait_for_server: 30m # for one that is dead or reloading
  request_timeout: 5m # of silence, before a server counts as hung
  generation_config:
    temperature: 0
    top_p: 0.95
    top_k: 20
    max_new_tokens: 8192
  extra_body: {} # added to every request; null takes one of Sonic's own fields out
  # The embedded engine's `vllm serve`
  vllm_command: vllm
  vllm_args: [] # further flags
  gpu_memory_utilization: 0.85
  tensor_parallel_size: "" # follows the GPUs found
  pipeline_parallel_size: 1
  data_parallel_size: 1
  enable_expert_parallel: false
  enable_prefix_caching: true
  max_num_seqs: 16
  limit_mm_per_prompt: # raised to what Sonic's requests need, except that 0 stays 0
    image: ""
    video: ""
    audio: ""

reasoner: # a second model, which reads and writes while the one above captions and looks; its keys mean the same
  vllm_base_url: "" # SONIC_REASONER_URL overrules it; with a model_path alone, the server above
  model_path: ""
  use_thinking: false
  max_model_len: 65536
  max_parallel: "" # temporal_index.max_parallel
  wait_for_server: 30m
  request_timeout: 5m
  generation_config:
    temperature: 0
    top_p: 0.95
    top_k: 20
    max_new_tokens: 8192
  extra_body: {}

transcriber: # a /v1/audio/transcriptions server, in place of this machine's cores; see docs/perception.md
  vllm_base_url: "" # SONIC_TRANSCRIBER_URL overrules it; its key is SONIC_TRANSCRIBER_API_KEY
  model_path: "" # the only model that the server lists
  max_parallel: "" # temporal_index.max_parallel
  wait_for_server: 30m
  request_timeout: 5m
  extra_body: {} # more fields for each request

processing:
  max_frames: 64 # in one answer request
  max_audio_chunks: 32 # these two multiply to the seconds of sound in one answer request
  audio_chunk_duration_sec: 10
  # These two set plan.should_segment in the result. A range always indexes only the windows that it overlaps.
  min_video_duration_for_segmentation: 300
  segment_efficiency_threshold: 0.8

temporal_index:
  min_duration_sec: 180 # a shorter recording is watched whole and gets no captions
  num_segments: 10 # windows = max(min(num_segments, duration / 30), duration / max_segment_sec)
  max_segment_sec: 60
  max_frames_per_segment: 16
  caption_max_tokens: 128
  max_parallel: 10 # model calls in flight, for each endpoint, across all of a worker's runs

perception:
  speech: true
  screen_text: true
  subtitles: true # beside the recording or inside it
  speakers: true # tell speakers apart by their voices; or how many there are
  cores: "" # all that the process may use, at 1.2 GB of memory each
  weights: # your own; see docs/perception.md
    voice_detection: ""
    english_speech: ""
    whisper: ""
    speaker_segmentation: ""
    speaker_embedding: ""
    embeddings: ""
    screen_text: ""

search:
  embeddings: true # false: the local engine matches keywords alone

library: # a question over many recordings
  max_questioned: 5 # of those that match a pointed question best
  max_parallel: 4

reasoning:
  max_reasoning_steps: 5
  max_tokens: 200000 # that one loop may spend before it must answer
  enable_verification: true

reflection:
  confidence_threshold: 0.7
  max_refinement_attempts: 2
  use_iterative_refinement: true
  check_hallucination: true # false: score the answer without looking again

planning:
  max_steps: 10
  enable_auto_decompose: true # false: --multi-step does not split the question

review:
  confidence_threshold: 0.8 # --review unsure holds an answer below it
  timeout: "" # wait for ever

limits:
  max_duration_sec: 24h
  max_frame_pixels: 67108864
  max_subtitle_mb: 50
  max_manifest_mb: 100
  max_question_chars: 8000
  max_upload_mb: 51200
  max_requests_per_minute: 6000
  ffmpeg_stall_sec: 120
  max_tokens: "" # no budget

server:
  media_folders: [] # whose files an HTTP client may name by path
  allowed_hosts: [] # names, besides loopback, under which `sonic serve` is reached
  allowed_urls: [] # hosts that an HTTP client may have Sonic download from
  trusted_proxies: [] # addresses or ranges whose X-Forwarded-For names the client
  output_folder: "" # where an HTTP client's batch may write, besides the media folders
