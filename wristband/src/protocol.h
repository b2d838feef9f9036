/* The messages between box and band. appliance/xbee/protocol/messages.py is the other end. */
#pragma once
#include <stdbool.h>
#include <stdint.h>

#define COMMAND_BYTES 10
#define REPORT_BYTES 13
#define STEP_MS 5000UL

/* The four in the middle are the triage classes, by number. */
enum shade { NONE, ORANGE, PINK, PURPLE, BLUE, WHITE };

enum kind { LIGHT, STORE_COLOUR, DURATION, LIGHT_WHITE, DARK, GROUP, ALL_DARK, WAKE, REPORT };

enum why { ANSWER, HELLO, HEARTBEAT, PUT_OUT };

struct command {
    enum kind kind;
    uint32_t band;
    enum shade colour;
    uint32_t lit_ms;
    uint32_t spread_ms;
    uint16_t serial;
};

struct report {
    uint32_t band;
    enum why why;
    enum shade stored, shown;
    uint32_t lit_ms;
    uint16_t millivolts;
    bool sleeps, by_group;
};

/* True if this byte completes a command. Only the last ten bytes count, so garbage leaves no trace. */
bool protocol_feed(uint8_t byte, struct command *command);

void protocol_write(const struct report *report, uint8_t out[REPORT_BYTES]);
