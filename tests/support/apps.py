"""Pyramid applications that are built once and lent to one site after another.

Building one and compiling its templates takes longer than most tests. An application goes only
to a site with the same settings and the same secret, and holds none of a site's data.
"""

import pickle
from collections import deque
from dataclasses import replace

from jinja2 import BytecodeCache
from pyramid_jinja2 import IJinja2Environment

from mylib.views import make_app, use_site


class _CompiledTemplates(BytecodeCache):
    def __init__(self):
        self._code = {}

    def load_bytecode(self, bucket):
        bucket.code = self._code.get((bucket.key, bucket.checksum))

    def dump_bytecode(self, bucket):
        self._code[bucket.key, bucket.checksum] = bucket.code


_compiled = _CompiledTemplates()
_idle = deque(maxlen=8)


class LentApp:
    def __init__(self, site):
        self._made_for = (
            pickle.dumps(replace(site.configured, data=None, folder=None)),
            site.keys.fingerprint,
        )
        if earlier := next((each for each in _idle if each._made_for == self._made_for), None):
            _idle.remove(earlier)
        self.app = earlier.app if earlier else make_app(site)
        use_site(self.app, site)
        self._views = self._count_views()
        templates = self.app.registry.getUtility(IJinja2Environment, ".jinja2")
        templates.bytecode_cache = _compiled
        # A sweep reads from this cache which templates it has shown.
        templates.cache.clear()

    def give_back(self):
        """Keep the application for another site, unless the test has added views to it."""
        if self._count_views() == self._views:
            _idle.append(self)

    def _count_views(self):
        return len(self.app.registry.introspector.get_category("views"))
