"""Doing what a message says, as a user would."""

import re

_SETTING = re.compile(r'((?:data|options)\.[\w.]+|time_unit) = (\[.*?"\]|"(?:[^"\\]|\\.)*")')


def typed(message, after):
    """As overrides, the settings that `message` gives from the words `after` to the full stop."""
    rest = str(message)[str(message).index(after) :]
    sentence = re.split(r'(?<=["\]a-z])\. (?=[A-Z])', rest)[0]
    settings = [f"{key}={value}" for key, value in _SETTING.findall(sentence)]
    assert settings, sentence
    return settings
