"""The plugins that ship with Omloop, one subpackage each."""

from loguru import logger

logger.disable(__name__)
