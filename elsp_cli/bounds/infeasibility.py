"""Sentences that say why an instance is proved to have no schedule."""

from elsp_cli.model.instance import Instance


def infeasibility_reason(instance: Instance) -> str:
    """For an instance that is proved infeasible."""
    summary = f"utilisation is {instance.utilization:.4g}"
    least = instance.load.min(axis=1)
    if instance.utilization >= 1:
        return f"overloaded: {summary}, and must be below 1 to leave time for setups"
    if least.max() >= 1:
        name = instance.products[int(least.argmax())]
        return f"overloaded: {summary}, but {name!r} alone takes {least.max():.4g} of a machine"
    if instance.deteriorates:
        return (
            f"overloaded: {summary} before spoilage; "
            "no cycle leaves time both for setups and for replacing what decays"
        )
    return f"overloaded: {summary}, but every way of sharing out the products overloads a machine"
