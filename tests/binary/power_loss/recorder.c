/* Loaded with LD_PRELOAD, this appends to $RECORDER_JOURNAL each write and sync of a file in $RECORDER_FOLDER.
 * With $RECORDER_DIE_IF set, the process dies in place of syncing once a file of that name exists. */
#define _GNU_SOURCE
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <unistd.h>

/* A record is its kind, an inode, a number, a length, and that many bytes. disk.rs reads them. */
enum { WRITE, TRUNCATE, SYNC_FILE, SYNC_FOLDER };

static const char *folder;
static int journal;

__attribute__((constructor)) static void start(void) {
    journal = open(getenv("RECORDER_JOURNAL"), O_WRONLY | O_APPEND | O_CREAT | O_CLOEXEC, 0600);
    if (journal < 0) abort();
    folder = getenv("RECORDER_FOLDER");
}

/* One system call, so that records from several threads do not mix. */
static void record(uint64_t kind, uint64_t inode, uint64_t number, const void *bytes, uint64_t length) {
    uint64_t head[] = {kind, inode, number, length};
    struct iovec parts[] = {{head, sizeof head}, {(void *)bytes, length}};
    if (writev(journal, parts, 2) != (ssize_t)(sizeof head + length)) abort();
}

/* Whether `fd` is the folder or a file in it. */
static int watched(int fd, struct stat *file) {
    char link[32], path[PATH_MAX] = "";
    int before = errno;
    snprintf(link, sizeof link, "/proc/self/fd/%d", fd);
    int found = folder && fstat(fd, file) == 0 && (S_ISREG(file->st_mode) || S_ISDIR(file->st_mode)) &&
                readlink(link, path, sizeof path - 1) > 0 && strncmp(path, folder, strlen(folder)) == 0;
    if (found && S_ISREG(file->st_mode)) {
        /* A second name outside the folder keeps a deleted file's inode from being given to another. */
        snprintf(path, sizeof path, "%s.%lu", getenv("RECORDER_JOURNAL"), (unsigned long)file->st_ino);
        linkat(AT_FDCWD, link, AT_FDCWD, path, AT_SYMLINK_FOLLOW);
    }
    errno = before;
    return found;
}

ssize_t write(int fd, const void *bytes, size_t length) {
    struct stat file;
    ssize_t done = syscall(SYS_write, fd, bytes, length);
    if (done > 0 && watched(fd, &file)) record(WRITE, file.st_ino, lseek(fd, 0, SEEK_CUR) - done, bytes, done);
    return done;
}

ssize_t pwrite(int fd, const void *bytes, size_t length, off_t offset) {
    struct stat file;
    ssize_t done = syscall(SYS_pwrite64, fd, bytes, length, offset);
    if (done > 0 && watched(fd, &file)) record(WRITE, file.st_ino, offset, bytes, done);
    return done;
}

int ftruncate(int fd, off_t length) {
    struct stat file;
    int failed = syscall(SYS_ftruncate, fd, length);
    if (!failed && watched(fd, &file)) record(TRUNCATE, file.st_ino, length, "", 0);
    return failed;
}

/* Syncing a folder makes its names durable, so the record lists them, a line each, with their inodes. */
static void record_names(void) {
    char names[8192];
    size_t length = 0;
    DIR *listing = opendir(folder);
    for (struct dirent *entry; (entry = readdir(listing));) {
        if (strcmp(entry->d_name, ".") == 0 || strcmp(entry->d_name, "..") == 0) continue;
        length += snprintf(names + length, sizeof names - length, "%lu %s\n", (unsigned long)entry->d_ino, entry->d_name);
        if (length >= sizeof names) abort();
    }
    closedir(listing);
    record(SYNC_FOLDER, 0, 0, names, length);
}

int fsync(int fd) {
    struct stat file;
    if (!watched(fd, &file)) return syscall(SYS_fsync, fd);
    const char *trigger = getenv("RECORDER_DIE_IF");
    if (trigger && access(trigger, F_OK) == 0) _exit(1);
    /* A disk takes its time, and an answer that did not wait for it gets out first. */
    usleep(2000);
    if (S_ISDIR(file.st_mode)) record_names();
    else record(SYNC_FILE, file.st_ino, 0, "", 0);
    return 0;
}

int fdatasync(int fd) { return fsync(fd); }
int ftruncate64(int fd, off64_t length) { return ftruncate(fd, length); }
ssize_t pwrite64(int fd, const void *bytes, size_t length, off64_t offset) { return pwrite(fd, bytes, length, offset); }
