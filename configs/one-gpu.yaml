# Qwen3-Omni on one GPU of 80 GB or more. The worker starts and stops vLLM itself.
model:
  engine: embedded
  tensor_parallel_size: 1
  # The weights take about 60 GB, so the context and the batch are kept small.
  gpu_memory_utilization: 0.95
  max_model_len: 32768
  max_num_seqs: 8

temporal_index:
  max_parallel: 8
