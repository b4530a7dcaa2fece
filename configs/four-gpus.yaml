# Qwen3-Omni across four GPUs of one machine. The worker starts and stops vLLM itself.
model:
  engine: embedded
  tensor_parallel_size: 4
  gpu_memory_utilization: 0.85
  max_model_len: 65536
  max_num_seqs: 16

temporal_index:
  max_parallel: 16
