import pytest

from hil.campaign.run import SHORT, run
from hil.scripts import NO_MICROPYTHON, Failure
from myostream.device.virtual import find_micropython

pytestmark = pytest.mark.skipif(not find_micropython(), reason=NO_MICROPYTHON)


@pytest.mark.parametrize("name", SHORT)
def test_nothing_is_wrong_or_lost_unreported(name, tmp_path):
    assert run({name: SHORT[name]}, 1, tmp_path).faults


def test_the_campaign_fails_without_the_crc_check(tmp_path):
    with pytest.raises(Failure, match="noisy link"):
        run({"noisy link": SHORT["noisy link"]}, 1, tmp_path, crc=False)
