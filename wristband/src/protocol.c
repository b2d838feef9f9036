#include "protocol.h"

#include <string.h>
#include <util/crc16.h>

#define TOP 0x80
#define DEFAULT_MS 120000UL
#define EMPTY_MILLIVOLTS 1500
#define MILLIVOLT_STEP 20

static uint8_t window[COMMAND_BYTES];

static uint16_t check_of(const uint8_t *bytes, uint8_t count) {
    uint16_t check = 0;
    while (count--) check = _crc_xmodem_update(check, *bytes++);
    return check & 0x3FFF;
}

static int8_t place_in(const char *characters, uint8_t byte) {
    const char *found = byte ? strchr(characters, byte) : NULL;
    return found ? found - characters : -1;
}

static bool read_published(struct command *command) {
    uint32_t band = 0;
    for (uint8_t i = 0; i < 7; i++) {
        int8_t digit = place_in("0123456789ABCDEF", window[i]);
        if (digit < 0) return false;
        band = band << 4 | digit;
    }
    int8_t letter = place_in("OPMB", window[7]);
    *command = (struct command){.kind = LIGHT, .band = band, .colour = ORANGE + letter, .lit_ms = DEFAULT_MS};
    return letter >= 0;
}

static bool read_added(struct command *command) {
    uint8_t v[8];
    for (uint8_t i = 0; i < sizeof v; i++) {
        if (!(window[i] & TOP)) return false;
        v[i] = window[i] & ~TOP;
    }
    if (check_of(window, 6) != ((uint16_t)v[6] << 7 | v[7]) || v[0] < STORE_COLOUR || v[0] > WAKE) return false;
    uint16_t high = (uint16_t)v[1] << 7 | v[2], low = (uint16_t)v[3] << 7 | v[4];
    uint8_t colour = v[0] == GROUP ? v[4] : v[0] == STORE_COLOUR ? v[5] : NONE;
    *command = (struct command){
        .kind = v[0],
        .band = (uint32_t)high << 14 | low,
        .colour = colour,
        .lit_ms = v[5] * STEP_MS,
        .spread_ms = v[3] * 1000UL,
        .serial = high,
    };
    return colour <= BLUE && (v[0] != GROUP || colour != NONE);
}

bool protocol_feed(uint8_t byte, struct command *command) {
    memmove(window, window + 1, COMMAND_BYTES - 1);
    window[COMMAND_BYTES - 1] = byte;
    return window[8] == '\r' && window[9] == '\n' && (read_published(command) || read_added(command));
}

static uint8_t battery_steps(uint16_t millivolts) {
    uint16_t steps = millivolts > EMPTY_MILLIVOLTS ? (millivolts - EMPTY_MILLIVOLTS) / MILLIVOLT_STEP : 0;
    return steps > 127 ? 127 : steps;
}

void protocol_write(const struct report *report, uint8_t out[REPORT_BYTES]) {
    out[0] = TOP | REPORT;
    for (uint8_t i = 0; i < 4; i++) out[1 + i] = TOP | report->band >> (21 - 7 * i);
    out[5] = TOP | report->why | report->sleeps << 2 | report->by_group << 3;
    out[6] = TOP | report->stored << 3 | report->shown;
    out[7] = TOP | (report->lit_ms + STEP_MS - 1) / STEP_MS;
    out[8] = TOP | battery_steps(report->millivolts);
    uint16_t check = check_of(out, 9);
    out[9] = TOP | check >> 7;
    out[10] = TOP | check;
    out[11] = '\r';
    out[12] = '\n';
}
