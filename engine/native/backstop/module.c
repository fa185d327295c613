/* Ends the process soon after a signal, even while Python cannot run its own handler. */
#include "common/module.h"

#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <sys/time.h>
#include <unistd.h>

enum { EXIT_INTERRUPTED = 130 };

static const struct itimerval GRACE = {.it_value = {.tv_sec = 1, .tv_usec = 600000}};

static void (*python_handler)(int); /* Python has one C function for all signals */
static volatile sig_atomic_t counting;
static char last_line[512], last_file[4096];

/* Does not wait for a terminal that is stopped, or for a pipe that is full. */
static void tell(const char *text) {
    struct pollfd errors = {.fd = STDERR_FILENO, .events = POLLOUT};
    if (poll(&errors, 1, 0) == 1)
        (void)!write(errors.fd, text, strlen(text));
}

static void cut_off(int Py_UNUSED(number)) {
    if (*last_file)
        unlink(last_file);
    if (isatty(STDERR_FILENO))
        tell("\033[?25h\n"); /* a progress bar hides the cursor, and leaves its line open */
    tell(last_line);
    _exit(EXIT_INTERRUPTED);
}

static void on_signal(int number) {
    int saved = errno;
    if (!counting) {
        counting = 1;
        sigaction(SIGALRM, &(struct sigaction){.sa_handler = cut_off}, NULL);
        setitimer(ITIMER_REAL, &GRACE, NULL);
    }
    errno = saved;
    python_handler(number);
}

/* Reads the action for the signal that `argument` numbers. Returns the number, or -1 with an exception. */
static int read_action(PyObject *argument, struct sigaction *action) {
    int number;
    if (!PyArg_Parse(argument, "i", &number))
        return -1;
    if (sigaction(number, NULL, action) == 0)
        return number;
    PyErr_SetFromErrno(PyExc_OSError);
    return -1;
}

static PyObject *guard(PyObject *Py_UNUSED(module), PyObject *argument) {
    struct sigaction action;
    int number = read_action(argument, &action);
    if (number < 0)
        return NULL;
    if (action.sa_handler != SIG_DFL && action.sa_handler != SIG_IGN && action.sa_handler != on_signal) {
        python_handler = action.sa_handler;
        action.sa_handler = on_signal;
        sigaction(number, &action, NULL);
    }
    Py_RETURN_NONE;
}

static PyObject *is_guarded(PyObject *Py_UNUSED(module), PyObject *argument) {
    struct sigaction action;
    return read_action(argument, &action) < 0 ? NULL : PyBool_FromLong(action.sa_handler == on_signal);
}

static PyObject *set_last_steps(PyObject *Py_UNUSED(module), PyObject *arguments) {
    const char *line, *file;
    if (!PyArg_ParseTuple(arguments, "yy", &line, &file))
        return NULL;
    snprintf(last_line, sizeof last_line, "%s", line);
    snprintf(last_file, sizeof last_file, "%s", strlen(file) < sizeof last_file ? file : "");
    Py_RETURN_NONE;
}

static PyMethodDef methods[] = {
    {"guard", guard, METH_O, "Exit with status 130 if the process still runs 1.6 s after this signal."},
    {"is_guarded", is_guarded, METH_O, "Whether the signal has the guard, which `signal.signal` removes."},
    {"set_last_steps", set_last_steps, METH_VARARGS, "A line to print and a file to remove at that exit."},
    {NULL, NULL, 0, NULL},
};

DEFINE_MODULE(_backstop, methods)
