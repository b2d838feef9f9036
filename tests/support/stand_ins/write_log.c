/* Preloaded beneath a process, this logs all that it does to the files in one folder, in order.
 * WRITE_LOG names the log and WRITE_LOG_FOLDER the folder. card.py reads the log. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/uio.h>
#include <unistd.h>

#define REAL(name) ((__typeof__(&name))dlsym(RTLD_NEXT, #name))

enum { CREATED, WROTE, RESIZED, SYNCED, SYNCED_FOLDER, REMOVED, RENAMED };

static int is_inside(const char *path) {
    const char *folder = getenv("WRITE_LOG_FOLDER");
    return strncmp(path, folder, strlen(folder)) == 0;
}

static void note(uint64_t kind, uint64_t inode, uint64_t offset, const void *data, size_t length) {
    static int log = -1;
    if (log < 0)
        log = REAL(open64)(getenv("WRITE_LOG"), O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0600);
    uint64_t head[] = {kind, inode, offset, length};
    struct iovec parts[] = {{head, sizeof head}, {(void *)data, length}};
    if (writev(log, parts, 2) != (ssize_t)(sizeof head + length))
        abort();
}

/* With no data, the file's path is noted in its place. */
static void note_file(int kind, int file, uint64_t offset, const void *data, size_t length) {
    char link[40], path[PATH_MAX] = {0};
    struct stat64 about;
    int before = errno;
    snprintf(link, sizeof link, "/proc/self/fd/%d", file);
    if (readlink(link, path, sizeof path - 1) > 0 && is_inside(path) && fstat64(file, &about) == 0) {
        if (S_ISREG(about.st_mode) || (S_ISDIR(about.st_mode) && kind == SYNCED))
            note(S_ISDIR(about.st_mode) ? SYNCED_FOLDER : kind, about.st_ino, offset, data ? data : path,
                 data ? length : strlen(path));
    }
    errno = before;
}

int open64(const char *path, int flags, ...) {
    va_list rest;
    va_start(rest, flags);
    int mode = __OPEN_NEEDS_MODE(flags) ? va_arg(rest, int) : 0;
    va_end(rest);
    int is_new = (flags & O_CREAT) && access(path, F_OK) != 0;
    int file = REAL(open64)(path, flags, mode);
    if (file >= 0 && (is_new || (flags & O_TRUNC)))
        note_file(is_new ? CREATED : RESIZED, file, 0, NULL, 0);
    return file;
}

ssize_t pwrite64(int file, const void *data, size_t length, off64_t offset) {
    ssize_t done = REAL(pwrite64)(file, data, length, offset);
    if (done > 0)
        note_file(WROTE, file, offset, data, done);
    return done;
}

ssize_t write(int file, const void *data, size_t length) {
    ssize_t done = REAL(write)(file, data, length);
    if (done > 0)
        note_file(WROTE, file, lseek64(file, 0, SEEK_CUR) - done, data, done);
    return done;
}

int ftruncate64(int file, off64_t size) {
    int failed = REAL(ftruncate64)(file, size);
    if (!failed)
        note_file(RESIZED, file, size, NULL, 0);
    return failed;
}

/* The log is the card, so the real disk need not be waited for. */
int fsync(int file) {
    note_file(SYNCED, file, 0, NULL, 0);
    return 0;
}

int fdatasync(int file) { return fsync(file); }

int unlink(const char *path) {
    int failed = REAL(unlink)(path);
    if (!failed && is_inside(path))
        note(REMOVED, 0, 0, path, strlen(path));
    return failed;
}

int rename(const char *from, const char *to) {
    char both[2 * PATH_MAX];
    int failed = REAL(rename)(from, to);
    if (!failed && is_inside(to))
        note(RENAMED, 0, 0, both, snprintf(both, sizeof both, "%s\n%s", from, to));
    return failed;
}
