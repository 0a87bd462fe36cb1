"""The words that options take, for type checkers."""

from typing import Literal, TypeAlias

MethodName: TypeAlias = Literal["auto", "asymptotic", "monte-carlo", "exact", "rare-event"]
SamplingName: TypeAlias = Literal["multinomial", "poisson"]
AlternativeName: TypeAlias = Literal["two-sided", "less", "greater"]
TailName: TypeAlias = Literal["open", "pooled", "truncated"]
ContourName: TypeAlias = Literal["auto", "saddle", "ray"]
NanPolicy: TypeAlias = Literal["propagate", "omit", "raise"]
StatisticName: TypeAlias = Literal[
    "rms",
    "pearson",
    "g",
    "log-likelihood",
    "freeman-tukey",
    "cressie-read",
    "mod-log-likelihood",
    "neyman",
    "nll",
    "ks",
    "kuiper",
    "cvm",
    "cmh",
    "le-cam",
    "symmetric-g",
    "zelterman",
    "centered-pearson",
    "linked-pearson",
    "entropic-plugin",
    "entropic",
    "entropic-heuristic",
]
