"""The error of a model that has no data yet. Import it only to raise it: scikit-learn is slow to load."""

from constrained_gp.errors import InputError

try:
    from sklearn.exceptions import NotFittedError as _Expected
except ImportError:
    _Expected = AttributeError


class NotFittedError(InputError, _Expected):
    """Both a ValueError and an AttributeError, and scikit-learn's own error where that is installed."""
