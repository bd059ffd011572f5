"""A text of every count family, with seeded random parameters."""

import numpy as np


def texts(rng):
    u, n = rng.uniform, int(rng.integers(2, 60))
    mean, contagion = u(0.05, 12), u(0.01, 0.5)
    plain = {
        "poisson": f"poisson(mean={u(0.01, 200)})",
        "negbin": f"negbin(r={u(0.2, 9)}, beta={u(0.1, 6)})",
        "binomial": f"binomial(n={n}, p={u()})",
        "panjer": f"panjer(mean={u(0, n)}, contagion={rng.choice([-1 / n, 0, contagion / 3])})",
        "geometric": f"geometric(mean={mean})",
        "logarithmic": f"logarithmic(beta={u(0.01, 9)})",
        "etnb": f"etnb(r={u(-0.99, 2)}, beta={u(0.01, 9)})",
        "fixed": f"fixed(n={n})",
        "beta_binomial": f"beta_binomial(n={n}, alpha={u(0.2, 5)}, beta={u(0.2, 5)})",
        "beta_negbin": f"beta_negbin(r={u(0.3, 9)}, alpha={u(15, 40)}, beta={u(0.3, 30)})",
        "sichel": f"sichel(mean={mean}, contagion={contagion}, shape={u(-2, 1.9)})",
        "poisson_pascal": f"poisson_pascal(mean={mean}, contagion={contagion}, shape={u(0.1, 20)})",
        "mixed_poisson": f"mixed_poisson(mean={mean / 3}, contagion={contagion / 2}, "
        f"mixing={rng.choice(['gamma', 'invgauss', 'lognormal'])})",
        "mcm": rng.choice(
            [
                f"mcm(v={n}, theta={u(0.01, 0.5)}, beta={u(0, 0.1)}, kappa={u()})",
                f"mcm(v={n}, theta={u(0.01, 0.5)}, beta=0.25, kappa=-1.25, mixing=binomial)",
            ]
        ),
        "discrete": f"discrete(values=[{n}, 0, 3, 70], probs={rng.dirichlet(np.ones(4)).tolist()})",
    }
    inner = rng.choice(list(plain.values()))
    modified = f"zero_modified({inner}, p0={rng.choice([0, u()])})"
    wrapped = {"zero_modified": modified, "thinned": f"thinned({rng.choice([inner, modified])}, q={u()})"}
    parts = f"means=[{mean}, {u(0.1, 20)}, 3], contagions=[{contagion}, 0.02, 0], weights=[0.25, 0.7, 0.05]"
    return plain | wrapped | {"negbin_mixture": f"negbin_mixture({parts})"}


NAMES = list(texts(np.random.default_rng(0)))
