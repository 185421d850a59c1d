"""The elements of the Open-PSA Model Exchange Format, in lower case, with their attributes."""

EVENT_KINDS = ("gate", "basic-event", "house-event")
CONNECTIVES = ("and", "or", "not", "xor", "iff", "nand", "nor", "imply", "atleast", "cardinality")

_ELEMENTS = {
    "": "label attributes members distribution factors and or not xor iff nand nor imply "
    "neg add sub mul div pi abs acos asin atan cos cosh exp log log10 mod pow sin sinh tan tanh sqrt "
    "ceil floor min max mean eq df lt gt leq geq ite switch case exponential glm weibull periodic-test "
    "uniform-deviate normal-deviate lognormal-deviate gamma-deviate beta-deviate histogram bin",
    "name": "opsa-mef model-data define-fault-tree gate basic-event house-event",
    "name role": "define-component define-gate define-basic-event define-house-event",
    "name role unit": "define-parameter",
    "name role model": "define-ccf-group",
    "name type": "event",
    "name unit": "parameter",
    "name value type": "attribute",
    "value": "constant bool int float",
    "unit": "system-mission-time",
    "level": "factor",
    "min": "atleast",
    "min max": "cardinality",
    "file href xpointer parse": "include",
}
ATTRIBUTES = {tag: frozenset(names.split()) for names, tags in _ELEMENTS.items() for tag in tags.split()}

_UNSUPPORTED = {
    "event trees": "define-event-tree define-initiating-event define-initiating-event-group define-rule "
    "define-functional-event define-sequence define-branch test-initiating-event test-functional-event",
    "consequences of event trees": "define-consequence define-consequence-group",
    "phased missions": "define-alignment define-mission define-phase",
    "substitutions (delete terms, recovery rules and exchange events)": "define-substitution",
    "calls to outside code": "define-extern-library define-extern-function extern-function",
    "fallbacks of includes": "fallback",
    "reports of results": "results",
}
UNSUPPORTED = {tag: what for what, tags in _UNSUPPORTED.items() for tag in tags.split()}
