from fitting import Correlation, Group

GROUPS = [Group("K_h", "K_h", "h/δ", lambda at: at["gap_m"] / at["thickness_m"])]


def our_law(fluid, q):
    return 3 * q**0.7 * (fluid.p / 1e5) ** 0.2


CORRELATIONS = [
    Correlation(
        name="our_law",
        equation="α = 3 q^0.7 (p/1 bar)^0.2",
        function=our_law,
        ranges={"q": (1e4, 5e5), "p": (5e4, 2e5)},
        source="a made-up example",
    )
]
