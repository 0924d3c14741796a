import numpy as np
import pytest

from kuratui.errors import InputError

# The path a - b - c.
LENGTHS = np.array([[0, 10, 0], [10, 0, 30], [0, 30, 0]])


def test_inertias_meet_the_first_input_with_labels(load):
    loaded = load(
        frequencies=[1, 2, 3],
        initial_phases="name,phase\na,0\nb,1\nc,2\n",
        inertias="name,inertia (ms)\nc,500\na,0\nb,250\n",
    )
    assert loaded.inertias.tolist() == [0, 0.25, 0.5]
    with pytest.raises(InputError, match=r"no\. 2 is negative"):
        load(inertias=[1, -1])


def test_lengths_come_in_the_order_of_the_network(load):
    listed = "from,to,weight,length (km)\nc,b,2,30\nb,a,1,10\nc,b,2,30\n"
    loaded = load(network="a b 1\nb c 2\n", lengths=listed)
    assert np.array_equal(loaded.lengths.toarray(), LENGTHS)
    assert not loaded.warnings
    assert "; in km" in loaded.notes[1]
    loaded = load(
        frequencies="name,f\nc,1\na,2\nb,3\n",
        network=",a,b,c\na,0,1,0\nb,1,0,3\nc,0,3,0\n",
        lengths=LENGTHS,
    )
    assert np.array_equal(loaded.lengths.toarray(), 10 * loaded.network.toarray())
    assert load(lengths=LENGTHS).n == 3


def test_lengths_are_neither_added_up_nor_made_up(load):
    with pytest.raises(InputError, match=r"row 4.*another length.*`repeated`"):
        load(lengths="from,to,km\na,b,1\nb,c,2\na,b,3\n")
    with pytest.raises(InputError, match="no lengths"):
        load(lengths="from,to\na,b\nb,c\n")
