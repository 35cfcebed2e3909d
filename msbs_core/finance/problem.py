"""Whether a market and a contract make a problem that a solver can take, and that in words."""

from typing import Any

import numpy as np

from .._support import checks as check
from .contracts import Basket, Contract
from .market import Market


def require_problem(market: Market, option: Contract) -> None:
    check.instance("market", market, Market, "a Market")
    check.instance("option", option, Contract, "a Basket, BestOf, WorstOf or Payoff")
    market.require_plausible(option.maturity)


def require_two_assets(market: Market, option: Contract) -> None:
    require_problem(market, option)
    if market.assets != 2:
        raise ValueError(
            f"market must have 2 assets on the triangle; got {market.assets}. "
            "price(market, option, spot) takes 1 to 3, and notebook 19 (19_more_assets.ipynb) "
            "gives a basket's whole surface on up to six"
        )
    if option.maturity == 0:
        raise ValueError(
            "maturity must be above 0; got 0, where the price is option.payoff(points)"
        )


def describe(market: Market, option: Contract) -> str:
    """The problem in one sentence of plain ASCII, for a caption."""

    def listed(values: Any) -> str:
        return " and ".join(f"{value:g}" for value in np.ravel(values))

    terms = [f"Rate {market.rate:g}", f"volatilities {listed(market.vol)}"]
    if market.assets > 1:
        terms.append(f"correlation {listed(market.correlation[np.triu_indices(market.assets, 1)])}")
    if market.yields.any():
        terms.append(f"yields {listed(market.yields)}")
    name = {"BestOf": "best-of", "WorstOf": "worst-of"}.get(
        type(option).__name__, type(option).__name__.lower()
    )
    name = f"{name} {getattr(option, 'kind', '')}".strip()
    style = "American" if option.american else "Bermudan" if option.early else "European"
    deal = [f"{style} {name}", f"strike {option.strike:g}"]
    if isinstance(option, Basket) and (option.shares(market.assets) != 1 / market.assets).any():
        deal.append(f"weights {listed(option.weights)}")
    if option.early_dates:
        deal.append(f"{len(option.early_dates)} early dates")
    return f"{', '.join(terms)}; {', '.join(deal)}, maturity {option.maturity:g}."
