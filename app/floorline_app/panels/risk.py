"""The Market risk panel."""

from collections.abc import Sequence

from floorline.exhibits.pages import Page
from floorline.exhibits.risk import portfolio_pages
from floorline.study.risk import Portfolio, PortfolioPlan
from floorline_app.panels.methods import MethodsPanel
from floorline_app.panels.results import Prompt


class RiskPanel(MethodsPanel):
    section = "risk"
    title = "Market risk"
    help_page = "market-risk"
    field = "portfolios"
    noun = "portfolio"
    usual = ("historical", "hybrid", "filtered-historical", "dcc")

    def plans(self) -> Sequence[PortfolioPlan]:
        return self.document.plan.portfolios

    def content(self) -> Prompt | Sequence[Page]:
        if prompt := self.lacking_history():
            return prompt
        if self.items.index < 0:
            advice = "Forecast its Value-at-Risk by several methods, and test them on history."
            return Prompt("No portfolios yet", advice, [("Add a portfolio", self.add_new)])
        if problem := self.item.holdings.problem():
            holdings = self.item.holdings
            blank = holdings.given_as == "weights" and not any(holdings.weights.values())
            start = [("Start from equal weights", self._weigh_equally)] if blank else []
            return Prompt("Check the holdings", problem, start)
        if not self.item.methods:
            actions = [
                ("Add the usual methods", self.add_usual_methods),
                ("Choose a method", self.offer_methods),
            ]
            return Prompt("No methods yet", "Add several, and run them with F5.", actions)
        return portfolio_pages(self.plans()[self.items.index])

    def _weigh_equally(self) -> None:
        holdings = self.item.holdings
        dataset = self.document.plan.data.dataset.result
        every = dataset.returns.names if dataset else ()
        held = holdings.series or [n for n in every if dataset and n not in dataset.differences]
        weights = {name: (1 - holdings.cash) / len(held) for name in held}
        portfolio = self.item.replace(holdings=holdings.replace(weights=weights))
        self.document.edit(self.with_item(self.document.study, portfolio))

    def add_new(self) -> None:
        several = len(self.document.plan.data.series or ()) > 1
        methods = self.usual if several else (*self.usual[:-1], "garch")
        self.add(
            Portfolio.model_validate({"backtest": self.suitable_backtest(), "methods": methods})
        )
