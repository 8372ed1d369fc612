"""The symbols and undefined functions in which expressions are given and returned.

w, w_prime
    Body masses.
x, z
    log w, and the log of the predator:prey mass ratio.
A, alpha, K, gamma
    Search volume, search exponent, efficiency, and the exponent of φ ∝ w^{−γ}.
phi(w), u(x)
    Individuals per volume, per unit mass and per unit x: u = w φ.
k(predator, prey), s(z)
    The feeding rate, a function of two masses, and the preference in k = A w^α s(z).
"""

import sympy as sp

__all__ = ["A", "K", "alpha", "gamma", "k", "phi", "s", "u", "w", "w_prime", "x", "z"]

w, w_prime, A, K = sp.symbols("w wprime A K", positive=True)
x, z, alpha, gamma = sp.symbols("x z alpha gamma", real=True)
phi, u, k, s = sp.symbols("phi u k s", cls=sp.Function)
