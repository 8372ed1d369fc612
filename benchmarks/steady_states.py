"""The ocean's steady state and leading eigenvalue: at Δ = 1e-5, and against dense methods."""

import numpy as np
import scipy.linalg
from threadpoolctl import threadpool_limits

import jgspectral as jg

from .timing import fft_time, peak_memory, timed

MODEL = jg.read_scenario("ocean").model
KNOWN = {12: 9.9474e-7, 16: 7.51982e-9, 20: 9.5565e-11}


def fine_grid() -> None:
    solving, steady = timed(lambda: jg.steady_state(jg.discretize(MODEL, 1e-5)))
    memory = peak_memory()
    following, modes = timed(lambda: jg.stability(steady, count=1))
    six, _ = timed(lambda: jg.stability(steady))
    overall, fft = peak_memory(), fft_time(steady.x.size)
    error = max(abs(np.interp(x, steady.x, steady.u) / known - 1) for x, known in KNOWN.items())
    print(f"dx = 1e-5, one FFT {1e3 * fft:.0f} ms")
    print(f"  steady state: {solving / fft:.0f} FFTs, {memory:.2f} GB, error {error:.0e}")
    print(f"  leading eigenvalue {modes.eigenvalues[0]:.5f}: {following / fft:.0f} FFTs")
    print(f"  six eigenvalues: {six / fft:.0f} FFTs, {overall:.2f} GB")


def dense() -> tuple[float, float, complex]:
    """Seconds for the linear algebra and for building the Jacobians, and the leading eigenvalue.

    Newton's method starts from the steady state of a grid ten times coarser, at no charge.
    """
    system, start = jg.discretize(MODEL, 0.01), jg.steady_state(jg.discretize(MODEL, 0.1))
    u = system.state(np.exp(np.interp(system.x, start.x, np.log(start.u + 1e-300))))
    scale = np.exp(-1.2 * system.x[system.free])
    algebra = building = 0.0
    for _ in range(20):
        seconds, jacobian = timed(lambda: system.jacobian(u) * scale / scale[:, None])
        building += seconds
        residual = system.rhs(u)[system.free] / scale
        seconds, step = timed(lambda: np.linalg.solve(jacobian, -residual))  # noqa: B023
        algebra += seconds
        u[system.free] += step * scale
        if np.abs(step).max() < 1e-8:
            seconds, (values, _) = timed(lambda: scipy.linalg.eig(jacobian))  # noqa: B023
            return algebra + seconds, building, values[values.real.argmax()]
    raise RuntimeError("Dense Newton did not converge.")


def against_dense() -> None:
    def ours(count: int) -> tuple[float, complex]:
        return timed(
            lambda: jg.stability(
                jg.steady_state(jg.discretize(MODEL, 0.01)), count=count
            ).eigenvalues[0],
            7,
        )

    (seconds, value), (six, _) = ours(1), ours(6)
    print(f"dx = 0.01: {seconds:.3f} s for {value:.5f}; {six:.3f} s with six eigenvalues")
    for threads in (1, 2):
        with threadpool_limits(threads):
            algebra, building, value = dense()
        print(
            f"  dense on {threads} threads, {value:.5f}: {(algebra + building) / seconds:.0f} "
            f"times as long, or {algebra / seconds:.0f} times with its Jacobians for free"
        )


if __name__ == "__main__":
    against_dense()
    fine_grid()
