"""Exact search by meaning, over sentence embeddings.

pip install sentence-transformers
"""

from sentence_transformers import SentenceTransformer

import drtopk

NOTES = [
    "Let the dough rise overnight in the fridge for a better crust.",
    "A squeeze of lemon keeps sliced apples from turning brown.",
    "Simmer the stock gently, or it will go cloudy.",
    "Patch the inner tube, then check the tyre for the thorn.",
    "Oil the chain after every ride in the rain.",
    "Tomato plants want water at the roots, early in the morning.",
    "Prune the roses in late winter, before the buds swell.",
    "An index on that column made the query a hundred times faster.",
    "The server ran out of memory because the cache had no limit.",
    "The night train to Vienna leaves at eight and has sleeping cars.",
    "Renew your passport at least six months before the trip.",
    "Saturn's rings are mostly ice, and only metres thick in places.",
]
QUESTIONS = [
    "How do I fix a flat on my bicycle?",
    "Why is my database slow?",
    "Any tips for baking bread?",
]

model = SentenceTransformer("sentence-transformers/all-MiniLM-L6-v2")
nearest = drtopk.knn(model.encode(NOTES), model.encode(QUESTIONS), 2, metric="cosine")
for question, cosines, indices in zip(QUESTIONS, nearest.values, nearest.indices, strict=True):
    print(question)
    for cosine, index in zip(cosines, indices, strict=True):
        print(f"  {cosine:.2f}  {NOTES[index]}")
