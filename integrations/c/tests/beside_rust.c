// It is linked with the static library and another that is written in Rust. Neither may replace the C library's math.
#include <errno.h>
#include <math.h>
#include <viewcull.h>

int other_catches_a_panic(void);

int main(void) {
    volatile double zero = 0;
    VcScene *scene;
    errno = 0;
    if (!isnan(fmod(1, zero)) || errno != EDOM) return 1;
    if (vc_scene_create(&scene) != VC_OK) return 2;
    vc_scene_destroy(scene);
    return other_catches_a_panic() ? 0 : 3;
}
