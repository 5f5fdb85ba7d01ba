"""Seeded models of the sizes and shapes that large users and pipelines have. Data are made up."""

import numpy as np
import scipy.sparse as sp
from scipy.spatial import KDTree


def _problem(num, num_const, den, den_const, **rest):
    return dict(num=num, num_const=num_const, den=den, den_const=den_const, **rest)


def _incidence(rows, count, values=1.0):
    """A (count, len(rows)) matrix with one entry in each column."""
    columns = np.arange(len(rows))
    data = np.broadcast_to(values, columns.shape).astype(float)
    return sp.csr_array((data, (rows, columns)), shape=(count, len(rows)))


def _nearest(points, sites, count):
    """For each point, the indices of its nearest sites and their distances."""
    distance, index = KDTree(sites).query(points, count)
    return index, distance


def assortment(products=100, segments=5, shelf=10, seed=0, request=None):
    """Mixed-logit revenue on a limited shelf. Each request perturbs the catalogue's utilities."""
    rng = np.random.default_rng(seed)
    price = rng.lognormal(3, 0.5, products)
    features = rng.normal(size=(products, 6))
    taste = rng.normal(0, 0.5, (segments, 6))
    sensitivity = rng.uniform(0.5, 2, (segments, 1))
    utility = taste @ features.T - sensitivity * np.log(price / 20) - np.log(shelf) - 1
    weights = rng.dirichlet(np.full(segments, 3))
    if request is not None:
        utility += np.random.default_rng([seed, request]).normal(0, 0.3, utility.shape)
    appeal = np.exp(utility)
    return _problem(
        appeal * price, np.zeros(segments), appeal, np.ones(segments), weights=weights, sense="max",
        A_ub=np.ones((1, products)), b_ub=np.array([float(shelf)]), bounds=(0, 1), integrality=1,
    )  # fmt: skip


def tracks(count=1000, views=6, noise=1.0, seed=0):
    """Stacked arrays (num, num_const, den, den_const) of reprojection errors, one row a track."""
    rng = np.random.default_rng(seed)
    angle = rng.uniform(-0.6, 0.6, (count, views))
    zero, sin, cos = np.zeros_like(angle), np.sin(angle), np.cos(angle)
    across = 800 * np.stack([cos, zero, -sin, zero], axis=-1)
    up = 800 * np.stack([zero, zero + 1, zero, rng.normal(0, 0.3, angle.shape)], axis=-1)
    depth = np.stack([sin, zero, cos, zero + 6], axis=-1)
    axes, depth = np.concatenate([across, up], axis=1), np.concatenate([depth, depth], axis=1)
    truth = np.c_[rng.uniform(-1, 1, (count, 3)), np.ones(count)][:, :, None]
    seen = (axes @ truth) / (depth @ truth) + rng.normal(0, noise, (count, 2 * views, 1))
    error = axes - seen * depth
    return error[..., :3], error[..., 3], depth[..., :3], depth[..., 3]


def triangulation(views=6, noise=1.0, seed=0):
    """The 3-D point with the least squared reprojection error."""
    return _problem(
        *(a[0] for a in tracks(1, views, noise, seed)), combine="squares", bounds=(-3, 3)
    )


def dea_data(units=2000, seed=0):
    """Three inputs, two intermediates and three outputs of each unit, as arrays."""
    rng = np.random.default_rng(seed)
    inputs = rng.lognormal(3, 0.6, (units, 1)) * rng.lognormal(0, 0.3, (units, 3))

    def produce(used, count):
        elasticity = rng.dirichlet(np.ones(used.shape[1]), count).T
        waste = np.abs(rng.normal(0, 0.3, (units, 1))) + rng.normal(0, 0.15, (units, count))
        return np.exp(np.log(used) @ elasticity - waste)

    middle = produce(inputs, 2)
    return inputs, middle, produce(middle, 3)


def dea(units=2000, unit=0, seed=0):
    """The CCR efficiency of one unit, as weighted outputs over weighted inputs on a cone."""
    x, _, y = dea_data(units, seed)
    return _problem(
        np.r_[0 * x[unit], y[unit]], 0, np.r_[x[unit], 0 * y[unit]], 0, sense="max",
        A_ub=np.c_[-x, y], b_ub=np.zeros(units),
    )  # fmt: skip


def supply_network(plants=200, customers=10_000, lanes=10, divisions=3, seed=0):
    """The least sum of the divisions' unit costs, shipping on each customer's nearest lanes."""
    rng = np.random.default_rng(seed)
    plant, distance = _nearest(rng.random((customers, 2)), rng.random((plants, 2)), lanes)
    plant, customer = plant.ravel(), np.repeat(np.arange(customers), lanes)
    demand = rng.lognormal(3, 0.7, customers)
    share = np.bincount(plant, demand[customer] / lanes, plants)
    cost = rng.uniform(4, 8, plants)[plant] + 30 * distance.ravel()
    division = rng.integers(divisions, size=plants)[plant]
    overhead = rng.uniform(1, 3, divisions) * demand.sum() / divisions
    delivered = _incidence(customer, customers)
    return _problem(
        _incidence(division, divisions, cost), overhead,
        _incidence(division, divisions), np.zeros(divisions),
        A_ub=sp.vstack([_incidence(plant, plants), delivered, -delivered]),
        b_ub=np.r_[rng.uniform(1.1, 1.8, plants) * share, demand, -0.8 * demand],
    )  # fmt: skip


def traffic(side=20, origins=5, load=0.6, seed=0):
    """The least total delay f / (c - f) of several commodities on a grid of two-way links."""
    rng = np.random.default_rng(seed)
    node = np.arange(side * side).reshape(side, side)
    a = np.r_[node[:, :-1].ravel(), node[:-1].ravel()]
    b = np.r_[node[:, 1:].ravel(), node[1:].ravel()]
    links, nodes = 2 * len(a), side * side
    balance = _incidence(np.r_[a, b], nodes) - _incidence(np.r_[b, a], nodes)
    supply = -rng.exponential(size=(origins, nodes))
    supply[np.arange(origins), rng.choice(nodes, origins, replace=False)] -= supply.sum(axis=1)
    capacity = rng.uniform(1, 2, links) * nodes / (2 * load)
    flow = sp.hstack([sp.eye_array(links)] * origins).tocsr()
    return _problem(
        flow, np.zeros(links), -flow, capacity, A_ub=flow, b_ub=0.99 * capacity,
        A_eq=sp.block_diag([balance[1:]] * origins), b_eq=supply[:, 1:].ravel(),
    )  # fmt: skip


def load_balancing(servers=2000, clients=5000, reach=5, load=0.7, seed=0):
    """The least M/M/1 delay and travel, when each client splits its jobs among near servers."""
    rng = np.random.default_rng(seed)
    server, distance = _nearest(rng.random((clients, 2)), rng.random((servers, 2)), reach)
    server, client = server.ravel(), np.repeat(np.arange(clients), reach)
    jobs = rng.lognormal(0, 0.5, clients)
    rate = (np.bincount(server, jobs[client] / reach, servers) + 0.2) / load
    rate *= rng.uniform(0.8, 1.4, servers)
    arrivals = _incidence(server, servers)
    return _problem(
        arrivals, np.zeros(servers), -arrivals, rate, linear=10 * distance.ravel(),
        A_ub=arrivals, b_ub=0.99 * rate, A_eq=_incidence(client, clients), b_eq=jobs,
    )  # fmt: skip


def order_costs(items=1000, seed=0):
    """The least total of set-up costs c / x, under a tenth as many sparse limits on resources."""
    rng, limits = np.random.default_rng(seed), items // 10
    item = np.repeat(np.arange(items), 3)
    limit = (item * limits // items + rng.integers(40, size=len(item))) % limits
    use = sp.csr_array((rng.uniform(0.5, 2, len(item)), (limit, item)), shape=(limits, items))
    return _problem(
        sp.csr_array((items, items)), rng.uniform(1, 10, items), sp.eye_array(items, format="csr"),
        np.zeros(items), A_ub=use, b_ub=use.sum(axis=1) + 0.1, bounds=(0.01, 100),
    )  # fmt: skip


def shortfall(days=5000, assets=20, seed=0):
    """The least shortfall per unit of return over a history of days: one ratio, and a row a day."""
    rng = np.random.default_rng(seed)
    returns = (
        0.001 + 0.01 * rng.standard_t(4, (days, 1)) + 0.015 * rng.standard_t(4, (days, assets))
    )
    gain, nothing = np.r_[returns.sum(axis=0), np.zeros(days)], np.zeros(assets)
    return _problem(
        np.r_[nothing, np.ones(days)][None], np.zeros(1), gain[None], np.zeros(1),
        A_ub=sp.vstack([sp.hstack([-returns, -sp.eye_array(days)]), -gain[None]], "csr"),
        b_ub=np.r_[np.zeros(days), -0.01],
        A_eq=np.r_[nothing + 1, np.zeros(days)][None], b_eq=np.ones(1),
    )  # fmt: skip


def huff_location(zones=3000, sites=200, stores=15, rivals=20, seed=0):
    """The most demand won from rival stores by opening a few sites, under Huff's gravity model."""
    rng = np.random.default_rng(seed)
    towns = rng.uniform(0, 50, (12, 2))

    def scatter(count):
        return towns[rng.integers(len(towns), size=count)] + rng.normal(0, 4, (count, 2))

    homes = scatter(zones)

    def pull(count):
        distance = np.linalg.norm(homes[:, None] - scatter(count), axis=2)
        return rng.uniform(1, 3, count) / (1 + distance) ** 2

    ours, theirs = pull(sites), pull(rivals).sum(axis=1)
    return _problem(
        ours, np.zeros(zones), ours, theirs, weights=rng.lognormal(0, 0.7, zones), sense="max",
        A_eq=np.ones((1, sites)), b_eq=[stores], bounds=(0, 1), integrality=1,
    )  # fmt: skip


def bond_portfolio(assets=5000, ratios=4, sectors=40, seed=0):
    """The best sum of income per unit of several risks, within sector and factor limits."""
    rng = np.random.default_rng(seed)
    quality = rng.normal(size=assets)
    risk = np.exp(0.5 * quality + rng.normal(0, 0.5, (ratios, assets)))
    income = np.exp(0.4 * quality + rng.normal(0, 0.3, (ratios, assets)))
    factors = sp.csr_array(rng.normal(size=(10, assets)))
    in_sector = _incidence(rng.integers(sectors, size=assets), sectors)
    return _problem(
        income, np.zeros(ratios), risk, np.zeros(ratios), sense="max", bounds=(0, 20 / assets),
        A_ub=sp.vstack([in_sector, factors, -factors]),
        b_ub=np.r_[np.full(sectors, 1.5 / sectors), np.full(20, 0.02)],
        A_eq=np.ones((1, assets)), b_eq=[1],
    )  # fmt: skip
