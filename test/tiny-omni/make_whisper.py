"""Rewrite the Whisper base that Sonic downloads, in whisper.cpp's format, as a folder that vLLM can serve.

Usage: make_whisper.py GGML_FILE FOLDER
"""

import math
import struct
import sys
from pathlib import Path

import numpy as np
import torch
from transformers import (
    GenerationConfig,
    WhisperConfig,
    WhisperFeatureExtractor,
    WhisperForConditionalGeneration,
    WhisperTokenizer,
)
from transformers.convert_slow_tokenizer import bytes_to_unicode
from transformers.models.whisper.tokenization_whisper import LANGUAGES

# Applied in this order.
RENAMES = {
    "blocks": "layers",
    "mlp.0": "fc1",
    "mlp.2": "fc2",
    "mlp_ln": "final_layer_norm",
    "cross_attn_ln": "encoder_attn_layer_norm",
    ".attn_ln": ".self_attn_layer_norm",
    "cross_attn": "encoder_attn",
    ".attn.": ".self_attn.",
    ".query": ".q_proj",
    ".key": ".k_proj",
    ".value": ".v_proj",
    ".out.": ".out_proj.",
    "ln_post": "layer_norm",
    "decoder.ln.": "decoder.layer_norm.",
    "token_embedding": "embed_tokens",
    "positional_embedding": "embed_positions.weight",
}
TASKS = ["translate", "transcribe", "startoflm", "startofprev", "nocaptions", "notimestamps"]


def read_ggml(path: Path) -> tuple[list[bytes], dict[str, torch.Tensor]]:
    with path.open("rb") as file:

        def integers(count: int) -> tuple[int, ...]:
            return struct.unpack(f"<{count}i", file.read(4 * count))

        integers(12)  # The magic number and the sizes
        file.read(4 * math.prod(integers(2)))  # Mel filters
        tokens = [file.read(*integers(1)) for _ in range(*integers(1))]
        weights = {}
        while file.peek(1):
            rank, name_length, is_half = integers(3)
            shape = integers(rank)[::-1]
            name = file.read(name_length).decode()
            for old, new in RENAMES.items():
                name = name.replace(old, new)
            dtype = np.dtype("f2" if is_half else "f4")
            values = np.frombuffer(file.read(math.prod(shape) * dtype.itemsize), dtype)
            weights[name] = torch.tensor(values if name.endswith("bias") else values.reshape(shape))
    return tokens, weights


def make_tokenizer(tokens: list[bytes]) -> WhisperTokenizer:
    letters = bytes_to_unicode()
    vocab = {"".join(letters[byte] for byte in token): index for index, token in enumerate(tokens)}
    halves = ((token[:cut], token[cut:]) for token in vocab for cut in range(1, len(token)))
    tokenizer = WhisperTokenizer(vocab=vocab, merges=[(a, b) for a, b in halves if a in vocab and b in vocab])
    special = ["startoftranscript", *list(LANGUAGES)[:99], *TASKS]
    tokenizer.add_special_tokens({"extra_special_tokens": [f"<|{name}|>" for name in special]})
    tokenizer.add_tokens([f"<|{step * 0.02:.2f}|>" for step in range(1501)])
    return tokenizer


def main(source: Path, folder: Path) -> None:
    tokens, weights = read_ggml(source)
    tokenizer = make_tokenizer(tokens)
    end = tokenizer.eos_token_id
    sizes = {"layers": 6, "attention_heads": 8, "ffn_dim": 2048}
    config = WhisperConfig(
        vocab_size=len(tokenizer),
        d_model=512,
        bos_token_id=end,
        eos_token_id=end,
        pad_token_id=end,
        decoder_start_token_id=end + 1,
        **{f"{side}_{name}": size for side in ("encoder", "decoder") for name, size in sizes.items()},
    )
    model = WhisperForConditionalGeneration(config)
    model.model.load_state_dict(weights)
    model.generation_config = GenerationConfig(eos_token_id=end)
    model.save_pretrained(folder)
    tokenizer.save_pretrained(folder)
    WhisperFeatureExtractor().save_pretrained(folder)


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
