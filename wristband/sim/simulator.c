/* Runs the firmware under simavr, with the pins of an XBee, a button and an LED around it.
 *
 *   simulator FIRMWARE.elf EEPROM.bin MILLIVOLTS sleeps|awake
 *
 * Lines in:  "hear HEX" (a packet from the air), "button 0|1", and "run MS", which alone moves time.
 * Each run prints the microseconds for which red, green, blue, the radio and the powered-down state were
 * on, and then in hexadecimal what the band sent.
 */
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <avr_eeprom.h>
#include <avr_ioport.h>
#include <avr_uart.h>
#include <sim_avr.h>
#include <sim_elf.h>
#include <sim_time.h>

#define HERTZ 8000000
#define RADIO_WAKES_US 10200
#define BYTE_US 1150
#define SMCR 0x53
#define POWER_DOWN 0x05

enum { RED, GREEN, BLUE, RADIO, DOWN, METERS };

static avr_t *avr;
static struct meter { bool on; avr_cycle_count_t since, total; } meters[METERS];
static bool radio_sleeps, button_down, running;
static uint8_t heard[1 << 16], sent[1 << 12];
static uint16_t heard_in, heard_out;
static size_t sent_count;

static avr_irq_t *pin(char port, int number) { return avr_io_getirq(avr, AVR_IOCTL_IOPORT_GETIRQ(port), number); }

static avr_irq_t *uart(int line) { return avr_io_getirq(avr, AVR_IOCTL_UART_GETIRQ('0'), line); }

static void turn(struct meter *meter, bool on) {
    if (meter->on) meter->total += avr->cycle - meter->since;
    meter->on = on;
    meter->since = avr->cycle;
}

/* Plain raising would be undone by the pull-up at the firmware's next write to the port. */
static void drive_inputs(bool button) {
    avr_ioport_external_t levels = {.name = 'D', .mask = 0x84, .value = meters[RADIO].on << 7 | !button << 2};
    avr_ioctl(avr, AVR_IOCTL_IOPORT_SET_EXTERNAL('D'), &levels);
    avr_raise_irq(pin('D', 2), !button);
    avr_raise_irq(pin('D', 7), meters[RADIO].on);
}

static void turn_radio(bool on) {
    turn(&meters[RADIO], on);
    drive_inputs(button_down);
}

#pragma GCC diagnostic ignored "-Wunused-parameter"

static void on_led(avr_irq_t *irq, uint32_t level, void *meter) { turn(meter, level); }

static void on_byte(avr_irq_t *irq, uint32_t byte, void *unused) {
    if (meters[RADIO].on && sent_count < sizeof sent) sent[sent_count++] = byte;
}

static avr_cycle_count_t radio_woken(avr_t *chip, avr_cycle_count_t when, void *unused) {
    turn_radio(true);
    return 0;
}

/* As an XBee does, it hands over what it has received before it sleeps. */
static avr_cycle_count_t radio_tired(avr_t *chip, avr_cycle_count_t when, void *unused) {
    if (heard_in != heard_out) return when + avr_usec_to_cycles(avr, 2 * BYTE_US);
    turn_radio(false);
    return 0;
}

static void on_sleep_request(avr_irq_t *irq, uint32_t level, void *unused) {
    if (!radio_sleeps) return;
    avr_cycle_timer_cancel(avr, level ? radio_woken : radio_tired, NULL);
    avr_cycle_timer_register_usec(avr, level ? 100 : RADIO_WAKES_US, level ? radio_tired : radio_woken, NULL);
}

static avr_cycle_count_t next_byte(avr_t *chip, avr_cycle_count_t when, void *unused) {
    avr_raise_irq(uart(UART_IRQ_INPUT), heard[heard_out++]);
    return heard_in == heard_out ? 0 : when + avr_usec_to_cycles(avr, BYTE_US);
}

static avr_cycle_count_t stop(avr_t *chip, avr_cycle_count_t when, void *unused) {
    running = false;
    /* With no timer close ahead, a sleeping simavr would leap past the end of the run. */
    return when + 1;
}

/* simavr would otherwise sleep in real time. */
static void on_sleep(avr_t *chip, avr_cycle_count_t cycles) {
    if (avr->data[SMCR] == POWER_DOWN) meters[DOWN].total += cycles;
}

static void hear(const char *hex) {
    bool idle = heard_in == heard_out;
    if (!meters[RADIO].on) return;
    for (; sscanf(hex, "%2hhx", &heard[heard_in]) == 1; hex += 2) heard_in++;
    if (idle && heard_in != heard_out) avr_cycle_timer_register_usec(avr, BYTE_US, next_byte, NULL);
}

static void run(unsigned ms) {
    avr_cycle_timer_register(avr, (avr_cycle_count_t)ms * (HERTZ / 1000), stop, NULL);
    for (running = true; running;) {
        int state = avr_run(avr);
        if (state == cpu_Done || state == cpu_Crashed) exit(2);
    }
    for (struct meter *meter = meters; meter < meters + METERS; meter++) {
        turn(meter, meter->on);
        printf("%llu ", (unsigned long long)meter->total / (HERTZ / 1000000));
        meter->total = 0;
    }
    for (size_t i = 0; i < sent_count; i++) printf("%02x", sent[i]);
    sent_count = 0;
    puts("");
    fflush(stdout);
}

static void quietly(avr_t *chip, const int level, const char *format, va_list arguments) {
    if (level <= LOG_ERROR) vfprintf(stderr, format, arguments);
}

static void load(const char *firmware_path, const char *eeprom_path) {
    static elf_firmware_t firmware;
    static uint8_t eeprom[1024];
    FILE *file = fopen(eeprom_path, "rb");
    if (!file || elf_read_firmware(firmware_path, &firmware)) exit(1);
    avr_load_firmware(avr, &firmware);
    avr_eeprom_desc_t contents = {.ee = eeprom, .size = fread(eeprom, 1, sizeof eeprom, file)};
    if (contents.size) avr_ioctl(avr, AVR_IOCTL_EEPROM_SET, &contents);
    fclose(file);
}

static void wire(void) {
    uint32_t no_console = 0;
    avr_ioctl(avr, AVR_IOCTL_UART_SET_FLAGS('0'), &no_console);
    for (int led = RED; led <= BLUE; led++) avr_irq_register_notify(pin('B', led), on_led, &meters[led]);
    avr_irq_register_notify(pin('D', 4), on_sleep_request, NULL);
    avr_irq_register_notify(uart(UART_IRQ_OUTPUT), on_byte, NULL);
    avr->sleep = on_sleep;
    turn_radio(true);
}

int main(int count, char **arguments) {
    static char line[1 << 14];
    if (count != 5) return fputs("simulator FIRMWARE.elf EEPROM.bin MILLIVOLTS sleeps|awake\n", stderr), 1;
    avr_global_logger_set(quietly);
    avr = avr_make_mcu_by_name("atmega328p");
    avr_init(avr);
    load(arguments[1], arguments[2]);
    avr->frequency = HERTZ;
    avr->vcc = avr->avcc = atoi(arguments[3]);
    radio_sleeps = !strcmp(arguments[4], "sleeps");
    wire();
    while (fgets(line, sizeof line, stdin)) {
        if (!strncmp(line, "hear ", 5)) hear(line + 5);
        if (!strncmp(line, "button ", 7)) drive_inputs(button_down = atoi(line + 7));
        if (!strncmp(line, "run ", 4)) run(atoi(line + 4));
    }
    return 0;
}
