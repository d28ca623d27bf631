"""The labour-rule sets that ship with Omloop, one module each."""

from loguru import logger

logger.disable(__name__)
