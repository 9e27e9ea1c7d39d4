"""The table of decoding methods, the simplest first."""

from ...signals.errors import InputError, listed
from .ar_svm import AR_SVM
from .direction_lda import DIRECTION_LDA
from .fusion import FUSION
from .lfda_gmm import LFDA_GMM, LFDA_GMM_STATE
from .matched_filter import MATCHED_FILTER
from .method import Method
from .mrcp_svm import MRCP_SVM
from .riemann import RIEMANN
from .slow_lda import SLOW_LDA

METHODS = {
    method.name: method
    for method in [
        SLOW_LDA,
        FUSION,
        MATCHED_FILTER,
        MRCP_SVM,
        RIEMANN,
        AR_SVM,
        LFDA_GMM,
        LFDA_GMM_STATE,
        DIRECTION_LDA,
    ]
}
AUTO = "auto"


def find_method(name: str) -> Method:
    if name not in METHODS:
        known = listed([AUTO, *METHODS], most=20)
        raise InputError(f'There is no decoder called "{name}". This version has {known}.')
    return METHODS[name]
