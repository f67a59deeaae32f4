"""Putting the ES modules of fourbar/web into one page."""

import pytest

from fourbar.files.atlas_page import inline_modules


def test_a_module_comes_once_and_before_those_that_import_it():
    sources = {
        "page/main.js": 'import { a } from "../a.js";\nimport {\n  b,\n} from "./b.js";\n',
        "page/b.js": 'import { a } from "../a.js";\nexport function b() {}\n',
        "a.js": "const hidden = 1;\nexport const a = hidden;\n",
    }
    script = inline_modules("page/main.js", sources.__getitem__)
    assert script.count("const hidden") == 1
    assert script.index("return { a }") < script.index("return { b }") < script.index("main.js")


@pytest.mark.parametrize(
    "source",
    [
        'import * as b from "./b.js";',
        'import { b as c } from "./b.js";',
        'import { b } from "package";',
        'import { a } from "./a.js";',
        "export let changing = 1;",
        "export default 1;",
    ],
)
def test_what_would_not_work_in_a_page_is_refused(source):
    with pytest.raises(ImportError, match=r"a\.js"):
        inline_modules("a.js", {"a.js": source}.__getitem__)
