"""Our markets and contracts, priced by QuantLib's engines."""

import QuantLib as ql

import msbs_core as ms

TODAY = ql.Date(1, 1, 2025)
DAYS = ql.Actual360()  # So that tenths and quarters of a year are whole days.


def npv(market, option, spot, engine, *grid):
    """`engine` is "choi", "stulz", "fd2d" (grid: side, steps) or "fdn" (likewise)."""
    ql.Settings.instance().evaluationDate = TODAY

    def curve(rate):
        return ql.YieldTermStructureHandle(ql.FlatForward(TODAY, float(rate), DAYS))

    processes = [
        ql.BlackScholesMertonProcess(
            ql.QuoteHandle(ql.SimpleQuote(float(s))),
            curve(q),
            curve(market.rate),
            ql.BlackVolTermStructureHandle(ql.BlackConstantVol(TODAY, ql.NullCalendar(), v, DAYS)),
        )
        for s, q, v in zip(spot, market.yields, market.vol, strict=True)
    ]
    side = ql.Option.Call if option.kind == "call" else ql.Option.Put
    vanilla = ql.PlainVanillaPayoff(side, option.strike)
    if isinstance(option, ms.Basket):
        payoff = ql.AverageBasketPayoff(vanilla, option.shares(market.assets).tolist())
    else:
        payoff = (ql.MaxBasketPayoff if isinstance(option, ms.BestOf) else ql.MinBasketPayoff)(
            vanilla
        )
    end = TODAY + round(360 * option.maturity)
    exercise = ql.AmericanExercise(TODAY, end) if option.american else ql.EuropeanExercise(end)
    matrix, rho = ql.Matrix(market.correlation.tolist()), market.correlation[0, 1]
    engines = {
        "choi": lambda: ql.ChoiBasketEngine(processes, matrix, *grid),
        "stulz": lambda: ql.StulzEngine(*processes, rho),
        "fd2d": lambda: ql.Fd2dBlackScholesVanillaEngine(*processes, rho, grid[0], *grid),
        "fdn": lambda: ql.FdndimBlackScholesVanillaEngine(processes, matrix, *grid),
    }
    instrument = ql.BasketOption(payoff, exercise)
    instrument.setPricingEngine(engines[engine]())
    return instrument.NPV()


def american(market, option, spot):
    """Fd2d extrapolated in time (order 1) and space (order 2), and the size of the correction."""
    base, longer, finer = (
        npv(market, option, spot, "fd2d", *grid) for grid in [(160, 200), (160, 400), (240, 400)]
    )
    in_time, in_space = longer - base, (finer - longer) / (1.5**2 - 1)
    return finer + in_time + in_space, abs(in_time) / 2 + abs(in_space)


def one_asset_american(rate, dividend, vol, days, spot, strike, kind):
    """QdFpAmericanEngine with its high-precision scheme, on a year of 365 days."""
    ql.Settings.instance().evaluationDate = TODAY
    year = ql.Actual365Fixed()
    process = ql.BlackScholesMertonProcess(
        ql.QuoteHandle(ql.SimpleQuote(spot)),
        ql.YieldTermStructureHandle(ql.FlatForward(TODAY, dividend, year)),
        ql.YieldTermStructureHandle(ql.FlatForward(TODAY, rate, year)),
        ql.BlackVolTermStructureHandle(ql.BlackConstantVol(TODAY, ql.NullCalendar(), vol, year)),
    )
    payoff = ql.PlainVanillaPayoff(ql.Option.Call if kind == "call" else ql.Option.Put, strike)
    option = ql.VanillaOption(payoff, ql.AmericanExercise(TODAY, TODAY + days))
    option.setPricingEngine(
        ql.QdFpAmericanEngine(process, ql.QdFpAmericanEngine.highPrecisionScheme())
    )
    return option.NPV()


def heston(spot, terms, grid=None, american_put=False):
    """`terms` has BENCHOP's names. Analytic, or on a (steps, spots, variances) `grid`."""
    ql.Settings.instance().evaluationDate = TODAY
    rate, none = (
        ql.YieldTermStructureHandle(ql.FlatForward(TODAY, r, DAYS)) for r in (terms["r"], 0.0)
    )
    settings = [terms[name] for name in ("V0", "kappa", "theta", "sigma", "rho")]
    model = ql.HestonModel(
        ql.HestonProcess(rate, none, ql.QuoteHandle(ql.SimpleQuote(spot)), *settings)
    )
    end = TODAY + round(360 * terms["T"])
    payoff = ql.PlainVanillaPayoff(ql.Option.Put if american_put else ql.Option.Call, terms["K"])
    option = ql.VanillaOption(
        payoff, ql.AmericanExercise(TODAY, end) if american_put else ql.EuropeanExercise(end)
    )
    option.setPricingEngine(
        ql.FdHestonVanillaEngine(model, *grid) if grid else ql.AnalyticHestonEngine(model)
    )
    return option.NPV()
