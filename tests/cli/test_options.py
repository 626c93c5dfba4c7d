import pytest

from epilit.cli import main
from epilit.cli.flags import with_flags
from epilit.reports import counts, line_list


def test_each_reader_argument_has_a_flag_and_messages_name_it(capsys):
    with pytest.raises(SystemExit):
        main(["report", "--help"])
    text = capsys.readouterr().out
    assert all(f"--{name.replace('_', '-')}" in text for name in counts.READER + line_list.READER)
    said = with_flags("give dayfirst=True or dayfirst=False, step=1, count= or where={'a': 'b c'}")
    assert said == "give --dayfirst or --no-dayfirst, --step 1, --count or --where 'a=b c'"
