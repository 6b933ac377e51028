"""R's coin package as a peer, timed inside R so that its start-up is not counted."""

import functools
import shutil
import subprocess

_SCRIPT = """
suppressMessages(library(coin))
invisible(pvalue({test}(c(1, 2, 2, 4) ~ factor(c(1, 2, 1, 2)), distribution = "exact")))
value <- scan(file("stdin"), quiet = TRUE)
group <- factor(rep(1:2, c({m}, {n})))
start <- Sys.time()
p <- pvalue({test}(value ~ group, distribution = "exact"))
cat(as.numeric(Sys.time() - start, units = "secs"), sprintf("%.17g", p))
"""


@functools.cache
def is_installed():
    command = ["Rscript", "-e", "library(coin)"]
    return (
        bool(shutil.which("Rscript"))
        and not subprocess.run(command, capture_output=True).returncode
    )


def exact_test(test, x, y):
    """Seconds, and the two-sided p-value."""
    script = _SCRIPT.format(test=test, m=len(x), n=len(y)).strip().replace("\n", "; ")
    values = " ".join(repr(float(value)) for value in (*x, *y))
    run = subprocess.run(
        ["Rscript", "-e", script], input=values, capture_output=True, text=True, check=True
    )
    return tuple(map(float, run.stdout.split()))
