from .browser.opening import browse
from .format.arrays import unpack_array
from .local_server import LocalServer
from .maintenance.copy import copy_cohort
from .maintenance.delete import delete
from .maintenance.verify import verify
from .read.cohorts import list_cohorts
from .read.one_network import read_network
from .store import Store, StoreError
from .temporary import temporary_store
from .write.collapsing import collapse
from .write.expansion import expand
from .write.measures import add_measures
from .write.ranking import rank_links

__all__ = [
    "LocalServer",
    "Store",
    "StoreError",
    "add_measures",
    "browse",
    "collapse",
    "copy_cohort",
    "delete",
    "expand",
    "list_cohorts",
    "rank_links",
    "read_network",
    "temporary_store",
    "unpack_array",
    "verify",
]
