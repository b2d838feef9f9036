# make                        builds the firmware
# make flash NUMBER=00000A1   writes fuses, firmware and the band's number
# make number NUMBER=00000A2  writes the number alone
# make simulator              builds the simavr harness that the tests use

BUILD ?= build
AVRDUDE ?= avrdude
PROGRAMMER ?= usbasp

WARNINGS := -std=gnu11 -Wall -Wextra -Werror
AVR_CC := avr-gcc -mmcu=atmega328p -DF_CPU=8000000UL -Os $(WARNINGS)
WRITE := $(AVRDUDE) -p m328p -c $(PROGRAMMER) $(if $(PORT),-P $(PORT))
# An 8 MHz resonator; no boot loader; the EEPROM outlasts an erase; reset below 1.8 V.
FUSES := -U lfuse:w:0xFF:m -U hfuse:w:0xD7:m -U efuse:w:0xFE:m
SOURCES := src/main.c src/band.c src/board.c src/protocol.c

.PHONY: all flash number simulator clean $(BUILD)/number.hex

all: $(BUILD)/band.hex

flash: $(BUILD)/number.hex $(BUILD)/band.hex
	$(WRITE) $(FUSES) -U flash:w:$(BUILD)/band.hex:i -U eeprom:w:$(BUILD)/number.hex:i

number: $(BUILD)/number.hex
	$(WRITE) -U eeprom:w:$<:i

simulator: $(BUILD)/simulator $(BUILD)/band.elf

clean:
	rm -rf $(BUILD)

$(BUILD)/band.elf: $(SOURCES) $(wildcard src/*.h) | $(BUILD)
	$(AVR_CC) -o $@ $(SOURCES)

$(BUILD)/band.hex: $(BUILD)/band.elf
	avr-objcopy -O ihex -j .text -j .data $< $@
	avr-size $<

$(BUILD)/number.hex: src/number.c | $(BUILD)
	@echo "$$NUMBER" | grep -Eqx '[0-9A-Fa-f]{1,7}' || \
		{ echo "Give the band's number, up to seven hexadecimal digits: NUMBER=00000A1" >&2; exit 1; }
	$(AVR_CC) -DNUMBER=0x$(NUMBER)UL -c -o $(BUILD)/number.o $<
	avr-objcopy -O ihex -j .eeprom $(BUILD)/number.o $@

$(BUILD)/simulator: sim/simulator.c | $(BUILD)
	$(CC) -O2 $(WARNINGS) -isystem /usr/include/simavr -o $@ $< -lsimavr -lelf

$(BUILD):
	mkdir -p $@
