"""The kernel feedback particle filter in vectorised NumPy, as the yardstick for speed.

usage: numpy_filter.py N D. Prints the processor seconds for one step of a ring of D double wells,
dX[i] = (X[i](1 - X[i]²) + (X[i+1] - X[i])/2) dt + 0.7 dB, with dZ = X[0] dt + 0.7 dW.
It is Algorithm 1 with G2 and a warm start. It leaves out the Stratonovich term and all output, which is in its favour.
"""
import sys
import time

import numpy as np

DT, NOISE, TOLERANCE = 0.01, 0.7, 1e-3


def markov_matrix(x, epsilon):
    """T, built in place. The row factor of k cancels when the rows are normalised."""
    scaled = x / np.sqrt(2 * epsilon)
    half_norms = 0.5 * np.einsum("ia,ia->i", scaled, scaled)
    t = scaled @ scaled.T
    t -= half_norms
    t -= half_norms[:, None]
    np.exp(t, out=t)
    t *= t.sum(axis=0) ** -0.5
    t *= 1 / t.sum(axis=1, keepdims=True)
    return t


def kernel_gain(x, h, phi, epsilon):
    t, forcing = markov_matrix(x, epsilon), epsilon * (h - h.mean())
    settled = False
    while not settled:
        before, phi = phi, t @ phi + forcing
        phi -= phi.mean()
        settled = np.abs(phi - before).max() <= TOLERANCE * np.abs(phi).max()
    r, d = (phi + forcing)[:, None], x.shape[1]
    averages = t @ np.hstack([x * r, x, r])
    return (averages[:, :d] - averages[:, d:-1] * averages[:, -1:]) / (2 * epsilon), phi


def seconds_for_a_step(n, d):
    random = np.random.default_rng(0)
    x, phi, truth = random.normal(size=(n, d)), np.zeros(n), 0.0
    steps, began = max(5, min(200, 40_000_000 // n**2)), 0.0
    for step in range(steps + 1):
        if step == 1:  # the first starts cold
            began = time.process_time()
        truth += truth * (1 - truth**2) * DT + NOISE * np.sqrt(DT) * random.normal()
        x += (x * (1 - x**2) + (np.roll(x, -1, axis=1) - x) / 2) * DT + NOISE * np.sqrt(DT) * random.normal(size=(n, d))
        dz, h = truth / NOISE * DT + np.sqrt(DT) * random.normal(), x[:, 0] / NOISE
        gain, phi = kernel_gain(x, h, phi, 0.2 * d**1.25 * x.var(axis=0).mean())
        x += np.clip(gain * (dz - (h + h.mean()) * DT / 2)[:, None], -0.5, 0.5)
    return (time.process_time() - began) / steps


if __name__ == "__main__":
    print(seconds_for_a_step(int(sys.argv[1]), int(sys.argv[2])))
