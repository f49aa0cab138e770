from pathlib import Path

from setuptools import find_packages, setup
from setuptools.command.build_py import build_py

# docs/engineer/architecture.md says why some versions are capped.
# constraints.txt has the tested ones.
RUNTIME = [
    "ahocorasick-rs>=0.22",
    "aiohttp>=3.12",
    "alembic>=1.13",
    "argon2-cffi>=23.1",
    "Babel>=2.14",
    "BTrees>=6.0",
    "click>=8.2",
    "colander>=2.0",
    "cryptography>=49",
    "deform>=3.0",
    "google-re2>=1.1.20240702",
    "granian>=2.8,<2.9",
    "idna>=3.7",
    "ijson>=3.3",
    "isal>=1.7",
    "Jinja2>=3.1.6",
    "joserfc>=1.8",
    "ldap3>=2.9,<2.10",
    "lxml>=6.0",
    "markdown-it-py>=3.0",
    "MarkupSafe>=2.1.5",
    "multidict>=6.1",
    "nh3>=0.2.18",
    "openpyxl>=3.1,<3.2",
    "persistent>=6.0",
    "Pillow>=11.0",
    "prometheus-client>=0.20,<0.28",
    "publicsuffixlist>=1.0.0.20240620",
    "pyasn1>=0.6.2",
    "pyotp>=2.9",
    "pypinyin>=0.51,<0.56",
    "pyrad>=2.6,<2.7",
    "pyrage>=1.2.3",
    "pyramid>=2.0.2,<2.2",
    "pyramid-jinja2>=2.10",
    "pysaml2>=7.5.5",
    "python-stdnum>=1.20",
    "RapidFuzz>=3.9",
    "rich>=13.7",
    "segno>=1.6",
    "SQLAlchemy>=2.0.30,<2.2",
    "transaction>=4.0",
    "tzdata",
    "tzlocal>=5.2",
    "uvloop>=0.21",
    "venusian>=3.1",
    "waitress>=3.0.1",
    "webauthn>=3.0.1",
    "WebOb>=1.8.8",
    "xlrd>=2.0.1",
    # Its wheels refuse an lxml built on another libxml2, so raise these two floors together.
    "xmlsec>=1.3.16",
    "yarl>=1.17",
    "zc.lockfile>=3.0.post1",
    "ZEO>=6.2,<6.3",
    "ZODB>=6.0,<6.5",
    "zxcvbn>=4.5",
]
POSTGRES = ["psycopg2-binary>=2.9.5", "RelStorage>=4.1,<4.4"]
TEST = [
    "aiosmtpd",
    "anyio",
    "axe-playwright-python",
    "cbor2",
    "hypothesis",
    "jsonschema",
    "openapi-spec-validator",
    "packaging",
    "playwright",
    "pysip2",
    "pytest",
    "pytest-cov",
    "pytest-xdist>=3.8",
    "requests",
    "setuptools",
    "urllib3",
    "WebTest",
    "xlwt",
]
LINT = ["import-linter", "mypy", "ruff"]


class BuildWithManual(build_py):
    """Puts a copy of the manual into the package, for the portal to serve."""

    def run(self):
        super().run()
        self.copy_tree("docs", str(Path(self.build_lib, "mylib", "manual")))


setup(
    name="mylib-portal",
    version="1.1.0",
    description="A library's one door to its licensed databases: A-Z list, SAML, proxy and RADIUS",
    long_description=Path(__file__).with_name("README.md").read_text(encoding="utf-8"),
    long_description_content_type="text/markdown",
    python_requires=">=3.11",
    packages=find_packages(include=["mylib", "mylib.*"]),
    package_data={"mylib": ["py.typed", "templates/**/*", "static/**/*", "locale/**/*"]},
    cmdclass={"build_py": BuildWithManual},
    install_requires=RUNTIME,
    extras_require={"postgres": POSTGRES, "test": TEST + POSTGRES, "lint": LINT},
    entry_points={
        "console_scripts": ["mylib = mylib.cli:main"],
        "paste.app_factory": ["main = mylib:main"],
    },
    classifiers=["Framework :: Pyramid", "Framework :: ZODB", "Operating System :: POSIX"],
)
