/* A wristband: dark, and listening for a moment in every second, until the box calls it. */
#include "band.h"
#include "board.h"

/* Long enough to hear two of the box's wake-up frames. */
#define LISTENS_MS 70
/* An XBee is ready for bytes a little after it says that it is on. */
#define SETTLES_MS 3
/* An XBee that is still on after this was not set up to sleep, so the box need not wake it. */
#define STUBBORN_MS 250

/* How long the XBee has been on, up to LISTENS_MS. */
static uint8_t listened;
/* How long it has ignored a request to sleep, up to STUBBORN_MS. */
static uint8_t ignored;

static void listen(void) {
    struct command command;
    uint8_t byte;
    while (board_receive(&byte))
        if (protocol_feed(byte, &command)) band_obey(&command);
}

static void speak(void) {
    struct report report;
    uint8_t bytes[REPORT_BYTES];
    if (listened < SETTLES_MS || !band_report(&report)) return;
    report.millivolts = board_millivolts();
    report.sleeps = ignored < STUBBORN_MS;
    protocol_write(&report, bytes);
    board_send(bytes, sizeof bytes);
}

static void count_up(uint8_t *count, uint8_t ms, uint8_t most) { *count = ms < most - *count ? *count + ms : most; }

/* The processor powers down only once the XBee has, or bytes would be lost. */
static void rest(uint8_t ms) {
    bool done = listened == LISTENS_MS && !band_busy();
    board_rest_radio(done);
    if (board_radio_awake()) {
        count_up(&listened, ms, LISTENS_MS);
        if (done) count_up(&ignored, ms, STUBBORN_MS);
        return;
    }
    listened = ignored = 0;
    if (done) band_pass(board_sleep());
}

/* A band with no number could be mistaken for another, so it only blips white until it is given one. */
static void complain(void) {
    board_rest_radio(true);
    for (;;) {
        board_show(WHITE);
        for (uint8_t ms = 0; ms < 20;) ms += board_idle();
        board_sleep();
    }
}

int main(void) {
    uint32_t number;
    board_start();
    if (!board_number(&number)) complain();
    band_start(number);
    for (;;) {
        uint8_t ms = board_idle();
        band_pass(ms);
        listen();
        if (board_pressed()) band_press();
        board_show(band_glow());
        speak();
        rest(ms);
    }
}
