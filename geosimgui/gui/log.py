"""The log file, which gets errors that are no fault of the input, Qt's warnings, and the stack of a crash."""

import faulthandler
import logging
import logging.handlers
import os

from PySide6.QtCore import QMessageLogContext, QtMsgType, qInstallMessageHandler

from geosimgui.gui import places

logger = logging.getLogger("geosimgui")


def start_log() -> None:
    """The program also runs where no log can be written."""
    try:
        file = places.log_file()
        handler = logging.handlers.RotatingFileHandler(file, maxBytes=1 << 20, backupCount=1, encoding="utf-8")
        faulthandler.enable(os.open(file.with_name("crash.log"), os.O_WRONLY | os.O_CREAT | os.O_APPEND, 0o600))
    except OSError:
        return
    logging.basicConfig(handlers=[handler], format="%(asctime)s %(levelname)s %(message)s")
    logging.captureWarnings(True)


def log_qt_messages() -> None:
    """Call it once Qt has started, so that the reason why it cannot still reaches the terminal."""

    def write(kind: QtMsgType, _: QMessageLogContext, message: str) -> None:
        if kind not in (QtMsgType.QtDebugMsg, QtMsgType.QtInfoMsg):
            logger.warning("Qt: %s", message)

    qInstallMessageHandler(write)
