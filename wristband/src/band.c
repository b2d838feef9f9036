#include "band.h"

#define STAYS_AWAKE_MS 4000
#define STAYS_FOR_REPLY_MS 1000
#define HEARTBEAT_MS 900000UL
#define FIRST_HELLO_GAP_MS 2000
/* A thousand hellos in this time fill about half of the box's serial line. */
#define LAST_HELLO_GAP_MS 64000UL
#define REMEMBERS_CALL_MS 30000

/* Class n flashes n times and then pauses. No class reaches three flashes a second. */
#define FLASHING_MS 1600
#define CYCLE_MS 2400
#define GAP_MS 160

static uint32_t number, chance;
/* Kept in RAM on purpose: a band that lost power answers no group call until the box has spoken to it. */
static enum shade stored;
static enum shade shown;
static bool by_group;
static uint16_t phase, last_serial;
/* The gap to the next hello, or 0 once the box has answered one. */
static uint32_t hello_gap;
static enum why next_why;
/* Milliseconds left of each. */
static uint32_t lit, awake, remembered, quiet;

/* Seeded by the band's number, so that a hall of bands does not answer in one breath. */
static uint32_t random_below(uint32_t limit) {
    chance = chance * 1664525UL + 1013904223UL;
    chance ^= chance >> 15;
    return limit ? (chance >> 8) % limit : 0;
}

static void say(enum why why, uint32_t within_ms) {
    next_why = why;
    quiet = random_below(within_ms);
}

static void light(enum shade shade, uint32_t ms, bool group) {
    if (shown != shade) phase = 0;
    shown = ms ? shade : NONE;
    lit = shown ? ms : 0;
    by_group = shown && group;
}

static void put_out(void) { light(NONE, 0, false); }

/* Someone being looked for by name stays lit, in the new colour. A group call no longer means them. */
static void store(enum shade colour) {
    if (shown && colour != stored) light(by_group ? NONE : colour, lit, false);
    stored = colour;
    hello_gap = 0;
}

static void obey_group(const struct command *command) {
    if (command->colour != stored) return;
    bool repeat = remembered && command->serial == last_serial;
    last_serial = command->serial;
    remembered = REMEMBERS_CALL_MS;
    if (repeat) return;
    light(stored, command->lit_ms, true);
    say(ANSWER, command->spread_ms);
}

static void obey_own(const struct command *command) {
    switch (command->kind) {
    case LIGHT: light(command->colour, command->lit_ms, false); break;
    case LIGHT_WHITE: light(WHITE, command->lit_ms, false); break;
    case DURATION: light(shown, command->lit_ms, by_group); break;
    case STORE_COLOUR: store(command->colour); break;
    default: put_out();
    }
    say(ANSWER, 0);
}

void band_start(uint32_t own_number) {
    number = own_number;
    chance = number * 2654435761UL;
    hello_gap = FIRST_HELLO_GAP_MS;
    awake = STAYS_FOR_REPLY_MS;
    say(HELLO, STAYS_FOR_REPLY_MS);
}

void band_obey(const struct command *command) {
    awake = STAYS_AWAKE_MS;
    if (command->kind == GROUP) {
        obey_group(command);
    } else if (command->kind == ALL_DARK) {
        if (shown) say(ANSWER, command->spread_ms);
        put_out();
    } else if (command->kind != WAKE && command->band == number) {
        obey_own(command);
    }
}

void band_press(void) {
    say(shown ? PUT_OUT : HELLO, 0);
    put_out();
}

static void count_down(uint32_t *left, uint16_t ms) { *left = *left > ms ? *left - ms : 0; }

void band_pass(uint16_t ms) {
    count_down(&lit, ms);
    count_down(&awake, ms);
    count_down(&remembered, ms);
    count_down(&quiet, ms);
    phase = (phase + ms) % CYCLE_MS;
    if (!lit) put_out();
}

enum shade band_glow(void) {
    if (shown == NONE || shown == WHITE) return shown;
    uint16_t flash = FLASHING_MS / shown;
    return phase < flash * shown && phase % flash < flash - GAP_MS ? shown : NONE;
}

bool band_busy(void) { return shown || awake || !quiet; }

static void plan_next_report(void) {
    uint32_t gap = hello_gap ? hello_gap : HEARTBEAT_MS;
    next_why = hello_gap ? HELLO : HEARTBEAT;
    quiet = gap - random_below(gap / 4);
    if (hello_gap < LAST_HELLO_GAP_MS) hello_gap *= 2;
}

bool band_report(struct report *report) {
    if (quiet) return false;
    *report = (struct report){
        .band = number, .why = next_why, .stored = stored, .shown = shown, .lit_ms = lit, .by_group = by_group};
    if (awake < STAYS_FOR_REPLY_MS) awake = STAYS_FOR_REPLY_MS;
    plan_next_report();
    return true;
}
