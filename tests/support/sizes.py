"""The costliest samples are smaller at a developer's prompt. Where CI is set, they have their full size."""

import os

from hypothesis import settings


def sized(in_ci, at_a_prompt):
    return in_ci if os.environ.get("CI") else at_a_prompt


def fuzzed(examples):
    """Every run tries the same ones."""
    return settings(max_examples=sized(examples, examples // 3), derandomize=True, deadline=None)
