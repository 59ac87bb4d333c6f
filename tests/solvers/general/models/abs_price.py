def extend(m):
    m.costs.append(2621000.0 * abs(m.release_time - 35.24) + 7650.0 * abs(m.price - 1671.0))
