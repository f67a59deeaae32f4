"""What shapes can a coupler curve take?

Soni sorts them into six classes. This sorts the 7,300 curves of the classic atlas, and draws
eight of each class.
"""

import fourbar as fb

atlas = fb.atlas.build(fb.atlas.classic())
fb.save(fb.plot.soni_sheet(atlas), "soni_classes.png", dpi=120)
