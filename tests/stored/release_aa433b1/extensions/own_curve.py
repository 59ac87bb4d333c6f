"""A growth curve of your own: testers learn, so the rate of finding each fault rises in a straight line."""

import pyomo.environ as pyo

import releaseopt


@releaseopt.curve(a=(1, 1e5), b=(1e-3, 10), learning=(1e-4, 10))
def linear_learning(t, a, b, learning):
    return a * (1 - pyo.exp(-b * t - learning * t**2 / 2))
