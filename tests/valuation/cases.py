"""Contracts and models that several files of tests share."""

import numpy as np

import floorline as fl
from floorline.models.simulation import Simulation
from floorline.scenarios.funds import Fund
from floorline.valuation.case import Case
from floorline.valuation.mortality import LifeTables
from tests.valuation.plain_projection import QX

LOGNORMAL = fl.fixed("lognormal", mu=0.008, sigma=0.045)
VOLATILE = fl.fixed("lognormal", mu=0.003, sigma=0.08)
RSLN = fl.fixed(
    "rsln2",
    mu=[0.0123, -0.0157],
    sigma=[0.0347, 0.0778],
    transition=[[0.9629, 0.0371], [0.2101, 0.7899]],
)
GMMB = fl.Contract(maturity_guarantee=1.0, fee=0.03)
BASIS = fl.Basis(discount_rate=0.05, lapse_rate=0.08, mortality=QX)

BENEFITS = {
    "maturity": {"maturity_guarantee": 1.1},
    "death": {"death_guarantee": 1},
    "75/100": {"preset": "75/100"},
    "rollovers": {"preset": "100/100", "rollover_years": [2, 4.5]},
    "rollover below par": {"preset": "75/100", "rollover_years": [3], "roll_up_rate": 0.02},
    "roll-up on death": {"preset": "100/100", "roll_up_rate": 0.05, "increases": "death"},
    "ratchet": {"preset": "75/100", "ratchet_years": 1},
    "living ratchet": {
        "preset": "100/100",
        "ratchet_years": 0.5,
        "roll_up_rate": 0.03,
        "increases": "living",
    },
    "reset": {"preset": "75/100", "reset_years": 0.5, "last_reset_year": 8, "ratchet_years": 2},
    "withdrawals": {"withdrawal_rate": 0.22, "withdrawals_a_year": 4},
    "withdrawals cut short": {"withdrawal_rate": 0.12, "preset": "75/100", "ratchet_years": 1},
    "withdrawals and rollover": {
        "withdrawal_rate": 0.3,
        "preset": "100/100",
        "rollover_years": [2, 5],
    },
    "life": {
        "withdrawal_rate": 0.09,
        "withdrawal_period": "life",
        "withdrawals_a_year": 2,
        "death_guarantee": 1,
        "deferral_years": 1.25,
        "roll_up_rate": 0.05,
        "ratchet_years": 1,
        "final_age": 112,
    },
}


def contract(name, **changes):
    terms = {"premium": 250, "term_years": 6.5, "age": 85, "fee": 0.03, "guarantee_fee": 0.01}
    return fl.Contract(**{**terms, **BENEFITS[name], **changes})


def case(contract, basis=None, paths=2000, seed=1, **more):
    basis = basis or fl.Basis()
    simulation = Simulation(paths=paths, seed=seed)
    return Case(contract, basis, LifeTables(basis.mortality), simulation, **more)


def whole(model):
    return Fund(weights={model.series[0]: 1})


def growth_of(model, paths, months, seed=1):
    """(paths, months)."""
    return np.exp(model.simulate(paths, months, seed)[:, :, 0])
