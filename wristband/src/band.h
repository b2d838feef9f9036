/* What a band does, apart from its hardware. appliance/virtual/xbee/band.py is held to the same tests. */
#pragma once
#include "protocol.h"

void band_start(uint32_t number);
void band_obey(const struct command *command);
void band_press(void);
void band_pass(uint16_t ms);

/* What the LED shows at this instant: NONE between flashes. */
enum shade band_glow(void);

/* True while the radio must stay on. */
bool band_busy(void);

/* True if there is something to say now. The caller adds what only the hardware knows. */
bool band_report(struct report *report);
