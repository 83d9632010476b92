"""Top-k sampling from GPT-2, with `torch.topk` and then with ours. The tokens are the same.

pip install torch transformers
"""

from collections.abc import Callable

import torch
from transformers import AutoModelForCausalLM, AutoTokenizer

import drtopk.torch

MODEL = "openai-community/gpt2"

tokenizer = AutoTokenizer.from_pretrained(MODEL)
model = AutoModelForCausalLM.from_pretrained(MODEL).eval()


@torch.inference_mode()
def sample(prompt: str, topk: Callable[..., tuple[torch.Tensor, ...]], length: int) -> list[int]:
    generator = torch.Generator().manual_seed(0)
    tokens: list[int] = tokenizer.encode(prompt)
    for _ in range(length):
        output = model(torch.tensor([tokens]))
        logits, candidates = topk(output.logits[0, -1], 50)
        choice = torch.multinomial(logits.softmax(-1), 1, generator=generator)
        tokens.append(int(candidates[choice]))
    return tokens


prompt = "The quickest way to find a needle in a haystack is"
theirs, ours = sample(prompt, torch.topk, 40), sample(prompt, drtopk.torch.topk, 40)
print(tokenizer.decode(ours))
print(f"\nThe same tokens as with torch.topk: {ours == theirs}")
