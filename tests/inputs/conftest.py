import pytest

from kuratui.inputs.oscillators import load_oscillators


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def load(tmp_path):
    """Load inputs. Text with a line break, or bytes, is written to a file first."""

    def load(**inputs):
        for key, given in inputs.items():
            content, options = given if isinstance(given, tuple) else (given, {})
            if isinstance(content, bytes) or (isinstance(content, str) and "\n" in content):
                (tmp_path / key).write_bytes(
                    content if isinstance(content, bytes) else content.encode()
                )
                content = key
            if isinstance(content, str):
                inputs[key] = {"file": content, **options}
        return load_oscillators(**inputs, base=tmp_path)

    return load
