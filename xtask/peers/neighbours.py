"""Each library's exact search for the nearest vectors."""

from functools import partial
from typing import Literal

from call import Call, Matrix, Select

Metric = Literal["l2", "ip"]
METRICS: list[Metric] = ["l2", "ip"]


def with_drtopk(metric: Metric, base: Matrix, k: int, queries: Matrix) -> Select:
    import drtopk

    return partial(drtopk.knn, base, queries, k, metric=metric)


def with_faiss(metric: Metric, base: Matrix, k: int, queries: Matrix) -> Select:
    import faiss

    index = (faiss.IndexFlatL2 if metric == "l2" else faiss.IndexFlatIP)(base.shape[1])
    index.add(base)
    return partial(index.search, queries, k)


CALLS = [
    *(Call("drtopk", "drtopk", "`knn`", partial(with_drtopk, it), it) for it in METRICS),
    *(Call("Faiss", "faiss-cpu", "`IndexFlat`", partial(with_faiss, it), it) for it in METRICS),
]
