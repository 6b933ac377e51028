"""Stoimenova and Balakrishnan's experiment on outliers, repeated many times.

x is a standard deviation below y, but one value in twenty is an outlier on the other side. The
outliers set the thresholds of the Šidák-type test, unless `rho` is large enough to skip them.
"""

import numpy as np

import exactrank as er

SIZE = 100
RHOS = (0, 0.05, 0.1, 0.15, 0.2, 0.25)


def contaminated(rng, mean, outliers_mean, replicates):
    """Samples from 0.95 N(mean, 1) + 0.05 N(outliers_mean, 1), one to a column."""
    return rng.normal(rng.choice([mean, outliers_mean], (SIZE, replicates), p=[0.95, 0.05]))


def rejection_shares(replicates=10_000, alpha=0.05, seed=1):
    """For each rho, the share of samples in which the test finds x to be smaller than y."""
    rng = np.random.default_rng(seed)
    x, y = contaminated(rng, 5, 8, replicates), contaminated(rng, 6, 3, replicates)
    return {
        rho: np.mean(er.sidak(x, y, rho=rho, alternative="less").pvalue <= alpha) for rho in RHOS
    }


if __name__ == "__main__":
    print(" rho  rejected at 5%")
    for rho, share in rejection_shares().items():
        print(f"{rho:4.2f}  {share:6.1%}")
