// For LD_PRELOAD: the faults of a cluster. FAULT names one, and FAULT_FILE is part of the paths that it strikes, after
// FAULT_SKIP occasions.
//
//   close, fsync   the call loses some of what was written, and reports it, as NFS does when a quota is reached
//   silent         a close loses it, and reports nothing
//   pwrite         one large write is dropped, and reports nothing
//   space          no space can be reserved
//   other-node     flock knows nothing of other processes
//   no-mpi         MPI cannot start
//   no-core        a new thread gets no core until it is joined
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#define REAL(name) ((__typeof__(&name))dlsym(RTLD_NEXT, #name))

static int is_fault(const char* name) { return getenv("FAULT") != NULL && strcmp(getenv("FAULT"), name) == 0; }

static int strikes(const char* name, int file) {
  static int occasions = 0;
  char link[64], path[4096] = "";
  if (!is_fault(name)) return 0;
  snprintf(link, sizeof link, "/proc/self/fd/%d", file);
  if (readlink(link, path, sizeof path - 1) < 0 || strstr(path, getenv("FAULT_FILE")) == NULL) return 0;
  return occasions++ == atoi(getenv("FAULT_SKIP"));
}

static int is_writable(int file) { return (fcntl(file, F_GETFL) & O_ACCMODE) != O_RDONLY; }

static void lose_data(int file) {
  static const char zeros[64];
  struct stat status;
  if (fstat(file, &status) == 0 && status.st_size > 256) REAL(pwrite)(file, zeros, sizeof zeros, status.st_size / 2);
}

static int fail(void) {
  errno = EDQUOT;
  return -1;
}

int close(int file) {
  const int loud = is_writable(file) && strikes("close", file);
  if (loud || (is_writable(file) && strikes("silent", file))) lose_data(file);
  const int result = REAL(close)(file);
  return loud ? fail() : result;
}

int fsync(int file) {
  if (!strikes("fsync", file)) return REAL(fsync)(file);
  lose_data(file);
  return fail();
}

ssize_t pwrite(int file, const void* data, size_t bytes, off_t offset) {
  return bytes > 8192 && strikes("pwrite", file) ? (ssize_t)bytes : REAL(pwrite)(file, data, bytes, offset);
}

ssize_t pwrite64(int file, const void* data, size_t bytes, off64_t offset) { return pwrite(file, data, bytes, offset); }

int posix_fallocate(int file, off_t offset, off_t bytes) {
  return strikes("space", file) ? ENOSPC : REAL(posix_fallocate)(file, offset, bytes);
}

int flock(int file, int operation) { return is_fault("other-node") ? 0 : REAL(flock)(file, operation); }

int MPI_Init_thread(int* count, char*** arguments, int required, int* provided) {
  if (is_fault("no-mpi")) _exit(1);
  return REAL(MPI_Init_thread)(count, arguments, required, provided);
}

struct Postponed {
  void* (*start)(void*);
  void* argument;
};

int pthread_create(pthread_t* thread, const pthread_attr_t* attributes, void* (*start)(void*), void* argument) {
  if (!is_fault("no-core")) return REAL(pthread_create)(thread, attributes, start, argument);
  struct Postponed* postponed = malloc(sizeof *postponed);
  *postponed = (struct Postponed){start, argument};
  *thread = (pthread_t)postponed;
  return 0;
}

int pthread_join(pthread_t thread, void** result) {
  if (!is_fault("no-core")) return REAL(pthread_join)(thread, result);
  struct Postponed* postponed = (struct Postponed*)thread;
  postponed->start(postponed->argument);
  free(postponed);
  return 0;
}
