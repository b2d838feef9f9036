#include "board.h"

#include <avr/eeprom.h>
#include <avr/interrupt.h>
#include <avr/power.h>
#include <avr/sleep.h>
#include <avr/wdt.h>
#include <util/atomic.h>
#include <util/delay.h>

#define BAUD 9600
#include <util/setbaud.h>

/* Port D. */
#define BUTTON _BV(PD2)
#define SLEEP_REQUEST _BV(PD4)
#define RADIO_ON _BV(PD7)
/* Port B. */
#define RED _BV(PB0)
#define GREEN _BV(PB1)
#define BLUE_LED _BV(PB2)
#define LEDS (RED | GREEN | BLUE_LED)

#define SETTLED_MS 30
#define BANDGAP_MILLIVOLTS 1100UL

/* Eighths of the time for which red, green and blue are on. */
static const uint8_t mixes[][3] = {
    [NONE] = {0, 0, 0},   [ORANGE] = {8, 2, 0}, [PINK] = {8, 1, 3},
    [PURPLE] = {3, 0, 8}, [BLUE] = {0, 0, 8},   [WHITE] = {5, 5, 5},
};

static volatile uint8_t showing, ticks, received[64], head, tail;
static volatile bool pressed, slept;

static void drive_leds(void) {
    static uint8_t eighth;
    const uint8_t *mix = mixes[showing];
    eighth = (eighth + 1) % 8;
    PORTB = (PORTB & ~LEDS) | (mix[0] > eighth ? RED : 0) | (mix[1] > eighth ? GREEN : 0) |
            (mix[2] > eighth ? BLUE_LED : 0);
}

/* A press counts once it has lasted, so a bouncing contact is one press and a stuck one is no more. */
static void watch_button(void) {
    static uint8_t held;
    if (PIND & BUTTON) held = 0;
    else if (held < SETTLED_MS && ++held == SETTLED_MS) pressed = true;
}

ISR(TIMER0_COMPA_vect) {
    ticks++;
    drive_leds();
    watch_button();
}

ISR(USART_RX_vect) {
    uint8_t byte = UDR0, next = (head + 1) % sizeof received;
    if (next == tail) return;
    received[head] = byte;
    head = next;
}

ISR(WDT_vect) { slept = true; }

EMPTY_INTERRUPT(PCINT2_vect)

/* The watchdog's first bark ends a sleep. A second, with this not called between, resets a hung band. */
static void arm_watchdog(void) {
    ATOMIC_BLOCK(ATOMIC_RESTORESTATE) {
        wdt_reset();
        WDTCSR = _BV(WDCE) | _BV(WDE);
        WDTCSR = _BV(WDIE) | _BV(WDE) | _BV(WDP2) | _BV(WDP1);
    }
}

static void start_pins(void) {
    DDRB = LEDS;
    DDRD = SLEEP_REQUEST;
    /* A floating input wastes current, so all that the XBee does not drive are pulled up. */
    PORTB = (uint8_t)~LEDS;
    PORTC = 0x3F;
    PORTD = (uint8_t) ~(SLEEP_REQUEST | RADIO_ON | _BV(PD0));
    PCMSK2 = BUTTON;
    PCICR = _BV(PCIE2);
}

void board_start(void) {
    MCUSR = 0;
    arm_watchdog();
    start_pins();
    ACSR = _BV(ACD);
    PRR = _BV(PRTWI) | _BV(PRTIM2) | _BV(PRTIM1) | _BV(PRSPI) | _BV(PRADC);
    TCCR0A = _BV(WGM01);
    TCCR0B = _BV(CS01) | _BV(CS00);
    OCR0A = F_CPU / 64 / 1000 - 1;
    TIMSK0 = _BV(OCIE0A);
    UBRR0 = UBRR_VALUE;
    UCSR0A = USE_2X << U2X0;
    UCSR0B = _BV(RXCIE0) | _BV(RXEN0) | _BV(TXEN0);
    sei();
}

bool board_number(uint32_t *number) {
    *number = eeprom_read_dword((const uint32_t *)0);
    return *number <= 0xFFFFFFFUL && *number == ~eeprom_read_dword((const uint32_t *)4);
}

/* Measures the fixed bandgap against the supply, which needs no parts. */
uint16_t board_millivolts(void) {
    power_adc_enable();
    ADMUX = _BV(REFS0) | 0x0E;
    ADCSRA = _BV(ADEN) | _BV(ADPS2) | _BV(ADPS1);
    _delay_ms(1);
    ADCSRA |= _BV(ADSC);
    loop_until_bit_is_clear(ADCSRA, ADSC);
    uint16_t reading = ADC;
    ADCSRA = 0;
    power_adc_disable();
    return reading ? BANDGAP_MILLIVOLTS * 1024 / reading : 0;
}

void board_show(enum shade shade) { showing = shade; }

bool board_pressed(void) {
    if (!pressed) return false;
    pressed = false;
    return true;
}

bool board_receive(uint8_t *byte) {
    if (tail == head) return false;
    *byte = received[tail];
    tail = (tail + 1) % sizeof received;
    return true;
}

void board_send(const uint8_t *bytes, uint8_t count) {
    while (count--) {
        loop_until_bit_is_set(UCSR0A, UDRE0);
        UDR0 = *bytes++;
    }
}

uint8_t board_idle(void) {
    uint8_t passed;
    arm_watchdog();
    set_sleep_mode(SLEEP_MODE_IDLE);
    sleep_mode();
    ATOMIC_BLOCK(ATOMIC_FORCEON) {
        passed = ticks;
        ticks = 0;
    }
    return passed;
}

void board_rest_radio(bool rest) {
    if (rest) PORTD |= SLEEP_REQUEST;
    else PORTD &= ~SLEEP_REQUEST;
}

bool board_radio_awake(void) { return PIND & RADIO_ON; }

uint16_t board_sleep(void) {
    TIMSK0 = 0;
    PORTB &= ~LEDS;
    slept = false;
    arm_watchdog();
    set_sleep_mode(SLEEP_MODE_PWR_DOWN);
    sleep_mode();
    TIMSK0 = _BV(OCIE0A);
    return slept ? 1000 : 0;
}
