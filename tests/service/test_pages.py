import mimetypes

from drtlab.jobs.config import Config
from drtlab.service.app import create_app


def test_scripts_are_served_as_scripts_whatever_the_system_calls_them(tmp_path):
    mimetypes.add_type("text/plain", ".js")
    app = create_app(Config(data_dir=tmp_path, broker_url=f"redis+socket://{tmp_path}/none"))
    with app.test_client().get("/static/app/main.js") as answer:
        assert answer.mimetype == "text/javascript"
