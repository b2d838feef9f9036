/* The ATmega328P and what is wired to it. */
#pragma once
#include "protocol.h"

void board_start(void);

/* False if the EEPROM holds no sound number. */
bool board_number(uint32_t *number);
uint16_t board_millivolts(void);
void board_show(enum shade shade);

/* True once for each press. */
bool board_pressed(void);
bool board_receive(uint8_t *byte);
void board_send(const uint8_t *bytes, uint8_t count);

/* Rests until the next byte or millisecond, and gives the milliseconds since the last call. */
uint8_t board_idle(void);

/* Asks the XBee to sleep, or to wake. One that was not set up to sleep takes no notice. */
void board_rest_radio(bool rest);
bool board_radio_awake(void);

/* Powers down for a second or until the button is pressed, and gives the milliseconds slept. */
uint16_t board_sleep(void);
