"""Raw access to GTFS feeds, for the plugins that read and write them."""

from omloop.feeds.feed import Feed
from omloop.feeds.overlay import Overlay
from omloop.feeds.saving import save_feed
from omloop.feeds.source import FeedSource
from omloop.feeds.times import feed_seconds, feed_time

__all__ = ["Feed", "FeedSource", "Overlay", "feed_seconds", "feed_time", "save_feed"]
