#include <stdio.h>

#include "common.h"

#define RUN(test) (puts(#test), test())

int main(void) {
    CHECK(vc_version() == VC_VERSION);
    RUN(test_refusals);
    RUN(test_culls);
    RUN(test_searches);
    RUN(test_occlusion);
    RUN(test_levels);
    RUN(test_frames);
    return 0;
}
