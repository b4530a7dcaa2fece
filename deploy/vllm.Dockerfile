# vLLM's own image leaves out the packages that decode sound.
#   docker build --file deploy/vllm.Dockerfile --tag sonic-vllm:0.32.0 deploy
FROM vllm/vllm-openai:v0.32.0
RUN uv pip install --system --no-cache 'vllm[audio]==0.32.0'
ENTRYPOINT ["vllm", "serve"]
