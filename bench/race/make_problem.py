#!/usr/bin/python3
"""Writes the synthetic benchmark problems: the shapes and the conditioning of the papers' data sets, and of everyday ones.

    make_problem.py NAME FOLDER [--seed N] [--scale S]

FOLDER gets X.npy (dense, column-major) or X.npz (SciPy CSC), y.npy and, where the problem has them, groups.txt, exposure.npy
and strata.txt. --scale multiplies the number of features (of rows, for `tall`, `credit`, `clicks`, `digits`, `policies` and `registry`).
"""
import argparse
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
import scipy.ndimage
import scipy.optimize
import scipy.signal
import scipy.sparse as sp
from numpy.random import Generator
from scipy.special import expit

from arrays import Array, Matrix


class Data(NamedTuple):
    x: Matrix
    y: Array
    groups: Array | None = None  # of the columns
    exposure: Array | None = None
    strata: Array | None = None

    @property
    def offsets(self) -> Array | None:
        return None if self.exposure is None else np.log(self.exposure)


def ar1(white: Array, rho: float, axis: int) -> Matrix:
    return scipy.signal.lfilter([np.sqrt(1 - rho**2)], [1, -rho], white, axis=axis)


def toeplitz(rng: Generator, scale: float) -> Data:
    """100 x 10,000, corr(i, j) = 0.5^|i-j|, groups of 10; 10 active groups with 4 active features each."""
    n, p = 100, 10 * round(1000 * scale)
    x = ar1(rng.standard_normal((n, p)), 0.5, axis=1)
    beta = np.zeros(p)
    for group in rng.choice(p // 10, 10, replace=False):
        beta[10 * group + rng.choice(10, 4, replace=False)] = rng.choice([-1, 1], 4) * rng.uniform(0.5, 10, 4)
    return Data(x, x @ beta + 0.01 * rng.standard_normal(n), np.arange(p) // 10)


def climate(rng: Generator, scale: float) -> Data:
    """814 months x 73,577: seven smooth fields on a 73 x 144 grid, one group a grid point.

    As in a reanalysis, neighbours are strongly correlated, two variables are nearly collinear and each
    pole repeats one value all round. The target is the first variable at a point left out of X.
    """
    n, lats, lons = 814, round(73 * scale**0.5), round(144 * scale**0.5)
    wave = np.hypot(np.fft.fftfreq(2 * lats, 1.0)[:, None], np.fft.rfftfreq(lons, 1.0)[None, :])
    spectrum = (1 + (wave / 0.02) ** 2) ** -1.0

    def field() -> Matrix:
        white = np.fft.rfft2(rng.standard_normal((n, 2 * lats, lons)))
        smooth = ar1(np.fft.irfft2(white * spectrum, s=(2 * lats, lons))[:, :lats], 0.4, axis=0)
        smooth += 0.08 * smooth.std() * rng.standard_normal(smooth.shape)  # what no neighbour predicts
        smooth[:, 0], smooth[:, -1] = smooth[:, 0, :1], smooth[:, -1, :1]
        return (smooth / smooth.std()).reshape(n, -1)

    air, pressure = field(), field()
    water = 0.5 * air + 0.87 * field()
    fields = [air, pressure, water, 0.6 * water + 0.8 * field(), pressure + 0.15 * field(), field(), field()]
    target = round(lats * 30 / 73) * lons + round(lons * 137 / 144)
    x = np.delete(np.stack(fields, axis=2), target, axis=1).reshape(n, -1)
    return Data(x, air[:, target].copy(), np.arange(x.shape[1]) // 7)


def meg(rng: Generator, scale: float) -> Data:
    """360 sensors x 22,494 dipoles (three orientations a site), 20 time instants, five active sources."""
    n, sites, q = 360, round(7498 * scale), 20

    def on_cap(count: int) -> Matrix:
        v = rng.standard_normal((count, 3))
        v[:, 2] = np.abs(v[:, 2])
        return v / np.linalg.norm(v, axis=1, keepdims=True)

    offset = on_cap(n)[:, None, :] - (on_cap(sites) * rng.uniform(0.6, 0.9, (sites, 1)))[None, :, :]
    gain = (offset / np.linalg.norm(offset, axis=2, keepdims=True) ** 3).reshape(n, -1)
    u, s, _ = np.linalg.svd(gain, full_matrices=False)
    x = (u / np.hypot(s, 0.1 * s[0])) @ (u.T @ gain)  # regularised whitening
    x /= np.linalg.norm(x, axis=0)
    signal = x[:, rng.choice(x.shape[1], 5, replace=False)] @ ar1(rng.standard_normal((5, q)), 0.9, axis=1)
    return Data(x, signal + 0.2 * signal.std() * rng.standard_normal((n, q)))


def word_counts(rng: Generator, n: int, p: int, tokens: float, floor: int) -> Matrix:
    """Zipf word frequencies; half of a word's uses fall in its own neighbourhood of documents."""
    rank = np.arange(1, p + 1)
    share = 1 / (rank + 20.0)
    uses = np.maximum(floor, tokens * share / share.sum()).astype(np.int64)[rng.permutation(p)]
    blocks = []
    for part in np.array_split(np.arange(p), max(1, p // 100_000)):
        column = np.repeat(np.arange(len(part)), uses[part])
        near = rng.uniform(0, n, len(part))[column] + 0.03 * n * rng.standard_normal(len(column))
        row = np.where(rng.random(len(column)) < 0.5, near % n, rng.uniform(0, n, len(column))).astype(np.int32)
        blocks.append(sp.csc_matrix((np.ones(len(column)), (np.minimum(row, n - 1), column)), shape=(n, len(part))))
    return sp.hstack(blocks, format="csc")


def finance(rng: Generator, scale: float) -> Data:
    """16,087 x 1,668,737 log(1 + count) features, about 90 million non-zeros, as in E2006-log1p."""
    n, p = 16087, round(1_668_737 * scale)
    x = word_counts(rng, n, p, 150e6 * scale, floor=3)
    x.data = np.log1p(x.data)
    common = rng.choice(np.flatnonzero(np.diff(x.indptr) >= 100), 1500, replace=False)
    part = x[:, common]
    weight = rng.choice([-1, 1], 1500) * np.arange(1, 1501) ** -0.55
    signal = part @ (weight / np.sqrt(part.multiply(part).mean(axis=0).A1 - part.mean(axis=0).A1 ** 2))
    y = signal + 0.5 * signal.std() * rng.standard_t(8, n)
    order = rng.permutation(n)
    x = sp.csc_matrix((x.data, np.argsort(order).astype(np.int32)[x.indices], x.indptr), shape=x.shape)
    x.sort_indices()
    return Data(x, ((y - y.mean()) / y.std())[order])


def tf_idf(rng: Generator, n: int, p: int, tokens: float, classes: int) -> Data:
    x = word_counts(rng, n, p, tokens, floor=2)
    x = x @ sp.diags(1 + np.log(n / np.diff(x.indptr)))
    x = sp.diags(1 / np.sqrt(x.multiply(x).sum(axis=1).A1)) @ x
    label = np.where(rng.random(n) < 0.9, np.arange(n) * classes // n, rng.integers(classes, size=n))
    order = rng.permutation(n)
    return Data(x.tocsr()[order].tocsc(), label[order].astype(float))


def rcv1(rng: Generator, scale: float) -> Data:
    """20,242 x 47,236 TF-IDF features, two classes."""
    return tf_idf(rng, 20242, round(47236 * scale), 1.7e6 * scale, classes=2)


def news(rng: Generator, scale: float) -> Data:
    """2,757 x 13,010 TF-IDF features, three classes."""
    return tf_idf(rng, 2757, round(13010 * scale), 3e5 * scale, classes=3)


def tall(rng: Generator, scale: float) -> Data:
    """100,000 x 500, corr(i, j) = 0.8^|i-j|: more rows than columns, where screening does not help."""
    n, p = round(100_000 * scale), 500
    x = ar1(rng.standard_normal((n, p)), 0.8, axis=1)
    signal = x @ (rng.standard_normal(p) * (rng.random(p) < 0.1))
    return Data(x, signal + signal.std() * rng.standard_normal(n))


def two_classes(rng: Generator, score: Array, share: float, strength: float) -> Array:
    """Labels from a logistic model whose score has this deviation, with about this share of positives."""
    score = strength * (score - score.mean()) / score.std()
    shift = scipy.optimize.brentq(lambda b: expit(score + b).mean() - share, -30, 30)
    return np.asarray(rng.random(len(score)) < expit(score + shift), float)


def records(rng: Generator, n: int, p: int) -> tuple[Matrix, Array]:
    """Correlated amounts with long tails, counts and flags; and a score, from the traits behind three tenths of them."""
    z = 0.7 * ar1(rng.standard_normal((n, p)), 0.8, axis=1)
    z += 0.25 * rng.standard_normal((n, 8)) @ rng.standard_normal((8, p))
    kind = rng.integers(3, size=p)
    amounts, counts = kind == 0, kind == 1
    x = (z > rng.uniform(0, 2.3, p)).astype(float)  # filled in place: a million rows are 1.6 GB a copy
    x[:, amounts] = np.exp(0.7 * z[:, amounts])
    x[:, counts] = np.floor(np.maximum(2 * z[:, counts], 0))
    return x, z @ (rng.standard_normal(p) * (rng.random(p) < 0.3))


def credit(rng: Generator, scale: float) -> Data:
    """100,000 x 200 applicants' records; 6% default."""
    x, score = records(rng, round(100_000 * scale), 200)
    return Data(x, two_classes(rng, score, 0.06, 1.5))


def clicks(rng: Generator, scale: float) -> Data:
    """200,000 rows of 20 categories, each as a full set of indicators with Zipf levels (about 10,000 columns); 10% click."""
    n, sizes = round(200_000 * scale), np.geomspace(2, 3500, 20).astype(int)
    taste = rng.random(n)
    blocks = []
    for size in sizes:
        share = np.cumsum(1 / np.arange(1, size + 1))
        draw = np.where(rng.random(n) < 0.4, taste, rng.random(n))  # categories depend on each other
        blocks.append(sp.csc_matrix((np.ones(n), (np.arange(n), np.searchsorted(share / share[-1], draw))), shape=(n, size)))
    x = sp.hstack(blocks, format="csc")
    x = x[:, np.diff(x.indptr) > 0]
    return Data(x, two_classes(rng, x @ (rng.standard_normal(x.shape[1]) * (rng.random(x.shape[1]) < 0.3)), 0.1, 1.2))


def digits(rng: Generator, scale: float) -> Data:
    """10,000 smooth images of 20 x 20 pixels, in ten classes that overlap."""
    n = round(10_000 * scale)
    label = rng.integers(10, size=n)

    def images(count: int) -> Matrix:
        return ar1(ar1(rng.standard_normal((count, 20, 20)), 0.8, axis=1), 0.8, axis=2).reshape(count, -1)

    return Data(np.clip(0.25 * images(10)[label] + images(n), 0, 2), label.astype(float))


def topics(rng: Generator, scale: float) -> Data:
    """11,314 x 30,000 TF-IDF features, twenty classes."""
    return tf_idf(rng, 11314, round(30000 * scale), 1e6 * scale, classes=20)


def methylation(rng: Generator, scale: float) -> Data:
    """1,000 x 50,000 shares between 0 and 1, driven by age, cell types and batches; the target is age."""
    n, p = 1000, round(50_000 * scale)
    age = rng.standard_normal(n)
    z = ar1(rng.standard_normal((n, p)), 0.5, axis=1) + 0.3 * rng.standard_normal((n, 12)) @ rng.standard_normal((12, p))
    z += np.outer(age, 0.15 * rng.standard_normal(p) * (rng.random(p) < 0.1))
    y = age + 0.25 * rng.standard_normal(n)
    return Data(expit(0.4 * z + rng.normal(0, 2, p)), (y - y.mean()) / y.std())


def expression(rng: Generator, scale: float) -> Data:
    """120 x 8,000 genes in co-regulated modules; two classes."""
    n, p = 120, round(8000 * scale)
    modules = rng.standard_normal((n, 40))
    x = rng.standard_normal((n, p)) + modules[:, rng.integers(40, size=p)] * rng.uniform(0, 1, p)
    return Data(x, two_classes(rng, modules[:, :3].sum(axis=1), 0.5, 3))


def assays(rng: Generator, scale: float) -> Data:
    """4,000 x 1,000 weakly correlated measurements; two classes. Nearly all enter the model."""
    n, p = 4000, round(1000 * scale)
    x = ar1(rng.standard_normal((n, p)), 0.3, axis=1)
    return Data(x, two_classes(rng, x[:, rng.choice(p, 30, replace=False)].sum(axis=1), 0.4, 1.5))


def linkage_block(rng: Generator, people: int, variants: int) -> Array:
    """people x variants allele counts: each chromosome copies one of 24 related haplotypes, and switches once."""
    haplotypes = np.empty((24, variants), np.int8)
    haplotypes[0] = rng.random(variants) < 0.5
    for k in range(1, 24):
        haplotypes[k] = haplotypes[rng.integers(k)] ^ (rng.random(variants) < 0.15)
    share, cut = rng.dirichlet(np.full(24, 1.0)), rng.integers(variants + 1)
    counts = np.zeros((people, variants), np.int8)
    for _ in range(2):
        left = rng.choice(24, people, p=share)
        right = np.where(rng.random(people) < 0.3, rng.choice(24, people, p=share), left)
        counts += np.hstack([haplotypes[left, :cut], haplotypes[right, cut:]])
    errors = people * variants // 200
    rows, columns = rng.integers(people, size=errors), rng.integers(variants, size=errors)
    counts[rows, columns] = 1  # calling errors, so that no two variants are copies
    return counts


def allele_counts(rng: Generator, people: int, variants: int) -> Array:
    return np.hstack([linkage_block(rng, people, min(50, variants - start)) for start in range(0, variants, 50)])


def genotypes(rng: Generator, scale: float) -> Data:
    """8,000 x 25,000 allele counts in linkage blocks; 1,000 causal variants explain half of the trait."""
    n, p = 8000, round(25_000 * scale)
    x = allele_counts(rng, n, p)
    causal = rng.choice(p, min(1000, p), replace=False)
    signal = x[:, causal] @ (rng.laplace(size=len(causal)) / (x[:, causal].std(axis=0) + 0.05))
    y = signal + signal.std() * rng.standard_normal(n)
    return Data(x.astype(float), (y - y.mean()) / y.std())


def standardised(values: Array) -> Array:
    return np.asarray((values - values.mean()) / values.std())


def policies(rng: Generator, scale: float) -> Data:
    """100,000 x 100 motor policies: 40 columns of records, and six rating factors less their commonest levels.

    A policy is in force for up to a year, and has 0.1 claims a year on average, with more spread than Poisson's.
    """
    n = round(100_000 * scale)
    numbers, score = records(rng, n, 40)
    wealth = rng.random(n)
    factors = []
    for size in (3, 5, 6, 10, 14, 28):
        share = np.cumsum(1 / np.arange(1, size + 1))
        level = np.searchsorted(share / share[-1], np.where(rng.random(n) < 0.3, wealth, rng.random(n)))
        factors.append(level[:, None] == np.arange(1, size))
    indicators = np.hstack(factors)
    effects = rng.standard_normal(indicators.shape[1]) * (rng.random(indicators.shape[1]) < 0.5)
    rate = np.exp(0.4 * standardised(score) + 0.3 * standardised(indicators @ effects)) * rng.gamma(2, size=n)
    years = np.minimum(rng.integers(1, 550, size=n), 365) / 365
    return Data(np.hstack([numbers, indicators]), rng.poisson(0.1 * years * rate / rate.mean()).astype(float), exposure=years)


def follow_up(rng: Generator, score: Array, median_days: float | Array, longest_days: int) -> Array:
    """Whole days and event flags, under proportional Weibull hazards. People join the study evenly over its length."""
    event = median_days * (rng.exponential(size=len(score)) / np.log(2) / np.exp(score)) ** (1 / 1.2)
    end = rng.uniform(0, longest_days, len(score))
    return np.column_stack([np.ceil(np.minimum(event, end)), event <= end])


def tumours(rng: Generator, scale: float) -> Data:
    """300 x 12,000 genes in co-regulated modules; three modules and twenty single genes set survival; about 45% die."""
    n, p = 300, round(12_000 * scale)
    modules = rng.standard_normal((n, 60))
    x = rng.standard_normal((n, p)) + modules[:, rng.integers(60, size=p)] * rng.uniform(0, 1, p)
    score = modules[:, :3].sum(axis=1) + 0.3 * x[:, rng.choice(p, 20, replace=False)] @ rng.standard_normal(20)
    return Data(x, follow_up(rng, standardised(score), 2000, 3650))


def registry(rng: Generator, scale: float) -> Data:
    """50,000 x 100 patients' records, from 20 hospitals of unequal size and hazard; five years in days; about 30% die."""
    n = round(50_000 * scale)
    x, score = records(rng, n, 100)
    size = 1 / np.arange(3, 23)
    hospital = rng.choice(20, n, p=size / size.sum())
    return Data(x, follow_up(rng, 0.8 * standardised(score), rng.lognormal(np.log(1900), 0.3, 20)[hospital], 1826), strata=hospital)


def spectra(rng: Generator, scale: float) -> Data:
    """2,000 channels x 20,000 reference spectra, in families of 20 that share peaks; the target is a noisy mixture of 150."""
    n, p = 2000, 20 * round(1000 * scale)

    def peaks(count: int, each: int) -> Matrix:
        lines = np.zeros((n, count))
        lines[rng.integers(n, size=(each, count)), np.arange(count)] = rng.lognormal(0, 0.7, (each, count))
        return scipy.ndimage.gaussian_filter1d(lines, 1.5, axis=0) + 0.5 * scipy.ndimage.gaussian_filter1d(lines, 15, axis=0)

    x = np.repeat(peaks(p // 20, 20), 20, axis=1) + peaks(p, 15)
    x += 0.02 * x.std() * np.abs(rng.standard_normal((n, p)))  # the library was measured too
    signal = x[:, rng.choice(p, 150, replace=False)] @ rng.lognormal(0, 1, 150)
    return Data(x, standardised(signal + 0.2 * signal.std() * rng.standard_normal(n)))


def markers(rng: Generator, scale: float) -> Data:
    """1,000 x 20,000 allele counts of a breeding population; every variant has a small effect, and together they explain half."""
    n, p = 1000, round(20_000 * scale)
    x = allele_counts(rng, n, p).astype(float)
    return Data(x, standardised(standardised(x @ rng.standard_normal(p)) + rng.standard_normal(n)))


PAPERS = toeplitz, climate, meg, finance, rcv1, news, tall
EVERYDAY = credit, clicks, digits, topics, methylation, expression, assays, genotypes
MODELS = policies, tumours, registry, spectra, markers
PROBLEMS = {problem.__name__: problem for problem in PAPERS + EVERYDAY + MODELS}


def save(folder: Path, data: Data) -> None:
    """Each file appears whole, and y.npy last, so that two processes may write the same problem."""
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder) as name:
        draft = Path(name)
        if sp.issparse(data.x):
            sp.save_npz(draft / "X.npz", data.x, compressed=False)
        else:
            np.save(draft / "X.npy", np.asfortranarray(data.x))
        for file_name, labels in (("groups.txt", data.groups), ("strata.txt", data.strata)):
            if labels is not None:
                np.savetxt(draft / file_name, labels, fmt="%d")
        if data.exposure is not None:
            np.save(draft / "exposure.npy", data.exposure)
        np.save(draft / "y.npy", data.y)
        for file in sorted(draft.iterdir(), key=lambda file: file.name == "y.npy"):
            file.replace(folder / file.name)


def design_file(folder: Path) -> Path:
    return next(folder.glob("X.np[yz]"))


def read(folder: Path) -> Data:
    def labels(file: Path) -> Array | None:
        return np.loadtxt(file, dtype=int) if file.exists() else None

    design, exposure = design_file(folder), folder / "exposure.npy"
    return Data(x=sp.load_npz(design) if design.suffix == ".npz" else np.load(design), y=np.load(folder / "y.npy"),
                groups=labels(folder / "groups.txt"), exposure=np.load(exposure) if exposure.exists() else None,
                strata=labels(folder / "strata.txt"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("name", choices=PROBLEMS)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--scale", type=float, default=1.0)
    args = parser.parse_args()
    data = PROBLEMS[args.name](np.random.default_rng(args.seed), args.scale)
    save(args.folder, data)
    x = data.x
    print(f"{args.name}: {x.shape[0]} x {x.shape[1]}" + (f", {x.nnz} non-zeros" if sp.issparse(x) else ""))


if __name__ == "__main__":
    main()
