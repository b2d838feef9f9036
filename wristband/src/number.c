/* The EEPROM of one band. The complement tells a number from a blank or damaged chip. */
#include <avr/eeprom.h>

const uint32_t number[2] EEMEM = {NUMBER, ~NUMBER};
